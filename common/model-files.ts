// Which files make up a model, by their names alone. Import applies this to a folder, and a pull to a listing.

/** The files beside an ONNX model that say how to use it. */
export const SIDE_FILES = [
  'config.json',
  'tokenizer.json',
  'tokenizer_config.json',
  'special_tokens_map.json',
  'modules.json',
  'sentence_bert_config.json',
  '1_Pooling/config.json',
  'preprocessor_config.json',
  'generation_config.json',
  'labels.txt',
  'labels.json',
  'classes.txt',
  'synset.txt',
];

export const MODEL_CARD_FILES = ['README.md', 'LICENSE', 'LICENSE.txt'];

/** The graph that a folder of several stands for. */
export const USUAL_ENTRIES = [
  'onnx/model.onnx',
  'model.onnx',
  'onnx/encoder_model.onnx',
  'encoder_model.onnx',
];

export const PREDICTOR_FILES = ['ts', 'mts', 'js', 'mjs'].map((extension) => `predictor.${extension}`);

/** Every part of the split GGUF that `path` is one of, in order; otherwise just `path`. */
export function shardsOf(path: string): string[] {
  const shard = /^(?<prefix>.*)-\d{5}-of-(?<total>\d{5})\.gguf$/s.exec(path)?.groups;
  if (!shard) return [path];
  return Array.from(
    { length: Math.max(1, Number(shard.total)) },
    (_, index) => `${shard.prefix}-${String(index + 1).padStart(5, '0')}-of-${shard.total}.gguf`,
  );
}

/** The place, the role, and a variant such as `_quantized` with the extension. */
const GRAPH_NAME =
  /^(.*\/|)(encoder_model|decoder_model_merged|decoder_model|decoder_with_past_model)(.*\.(?:onnx|ort))$/;

/** The encoder and the decoders that go with `file`, as Hugging Face's exporter names them, if all exist. */
export function graphSetOf(
  file: string,
  exists: (file: string) => boolean,
): { encoder: string; decoders: string[] } | undefined {
  const [, place, role, variant] = GRAPH_NAME.exec(file) ?? [];
  if (!role) return undefined;
  const find = (...roles: string[]): string[] =>
    roles.map((each) => `${place}${each}${variant}`).filter(exists);
  const [encoder] = find('encoder_model');
  const merged = find('decoder_model_merged');
  const unmerged = find('decoder_model').length > 0 ? find('decoder_model', 'decoder_with_past_model') : [];
  const decoders = merged.length > 0 ? merged : unmerged;
  return encoder && decoders.length > 0 ? { encoder, decoders } : undefined;
}

/** A file's name without its extension and its number in a set. */
export function stemOf(fileName: string): string {
  return fileName.replace(/(-\d{5}-of-\d{5})?\.(gguf|onnx|ort)$/i, '');
}
