import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generate } from 'selfsigned';

const altNames = [
  { type: 2, value: 'models.test' },
  { type: 7, ip: '127.0.0.1' },
];

export function makeCertificate() {
  return generate([{ name: 'commonName', value: 'models.test' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames }],
  });
}

/** A self-signed certificate for models.test and 127.0.0.1, as two files in a folder. */
export async function writeCertificate(folder) {
  const pems = await makeCertificate();
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  writeFileSync(certFile, pems.cert);
  writeFileSync(keyFile, pems.private);
  return { certFile, keyFile, cert: pems.cert };
}
