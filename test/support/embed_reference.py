"""Prints Python onnxruntime's sentence vectors: embed_reference.py MODEL TOKENIZER OUTPUT TEXTS_AS_JSON."""

import json
import sys

import numpy as np
import onnxruntime
from tokenizers import Tokenizer

model, tokenizer_path, output, texts = sys.argv[1:]
tokenizer = Tokenizer.from_file(tokenizer_path)
tokenizer.no_padding()
tokenizer.no_truncation()
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

vectors = []
for text in json.loads(texts):
    ids = np.array([tokenizer.encode(text).ids], dtype=np.int64)
    known = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
    result = session.run([output], {each.name: known[each.name] for each in session.get_inputs()})[0][0]
    vectors.append((result.mean(axis=0) if result.ndim == 2 else result).tolist())
print(json.dumps(vectors))
