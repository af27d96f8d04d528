// scikit-learn's exporter ends a classifier with ZipMap, whose list of dictionaries ONNX Runtime cannot hand to Node.
import { readFile } from 'node:fs/promises';
import type { NodeProto } from 'onnx-buf';

/** The ZipMap that makes an output, if one does. */
export function zipMapBehind(nodes: NodeProto[], output: string): NodeProto | undefined {
  let wanted = output;
  for (const node of nodes.toReversed()) {
    if (!node.output.includes(wanted)) continue;
    if (node.opType !== 'Identity') return node.opType === 'ZipMap' ? node : undefined;
    wanted = node.input[0]!;
  }
  return undefined;
}

/** The classes that a ZipMap or a classifier names. Empty for any other node. */
export function classesOf({ attribute }: NodeProto): string[] {
  return attribute
    .filter(({ name }) => name.startsWith('classlabels_'))
    .flatMap(({ strings, ints }) => [
      ...strings.map((text) => Buffer.from(text).toString()),
      ...ints.map(String),
    ]);
}

/** The bytes of a model in which each ZipMap passes on its matrix of probabilities as it is. */
export async function withoutZipMaps(path: string): Promise<Uint8Array> {
  const [{ fromBinary, toBinary }, { ModelProtoSchema }] = await Promise.all([
    import('@bufbuild/protobuf'),
    import('onnx-buf'),
  ]);
  const model = fromBinary(ModelProtoSchema, await readFile(path));
  const graph = model.graph!;
  for (const value of [...graph.output, ...graph.valueInfo])
    if (zipMapBehind(graph.node, value.name)) value.type = undefined;
  graph.valueInfo = graph.valueInfo.filter(({ type }) => type);
  for (const node of graph.node) {
    if (node.opType === 'ZipMap') Object.assign(node, { opType: 'Identity', domain: '', attribute: [] });
  }
  // A graph of classical operators alone may not import the standard ones.
  if (!model.opsetImport.some(({ domain }) => domain === '' || domain === 'ai.onnx'))
    model.opsetImport.push({ ...model.opsetImport[0]!, domain: '', version: 13n });
  return toBinary(ModelProtoSchema, model);
}
