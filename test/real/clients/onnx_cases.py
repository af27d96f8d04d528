"""Sends ONNX's own test cases through V2: onnx_cases.py URL OWNER_TOKEN FOLDER STRIDE."""

import json
import sys
import urllib.error
import urllib.request
from pathlib import Path
from typing import Protocol

import numpy as np
import onnx
import onnxruntime
import tritonclient.http as triton
from tritonclient.utils import InferenceServerException, np_to_triton_dtype

url, token, folder, stride = sys.argv[1:]
client = triton.InferenceServerClient(url.removeprefix("http://"), network_timeout=600)
onnxruntime.set_default_logger_severity(4)
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1


class Array(Protocol):
    shape: tuple[int, ...]
    dtype: object


def call(method: str, path: str, body: object = None) -> None:
    request = urllib.request.Request(
        url + path, json.dumps(body).encode(), {"authorization": f"Bearer {token}"}, method=method
    )
    urllib.request.urlopen(request).close()


def read(case: Path, kind: str, count: int) -> list[Array]:
    paths = [case / "test_data_set_0" / f"{kind}_{index}.pb" for index in range(count)]
    return [onnx.numpy_helper.to_array(onnx.load_tensor(path)) for path in paths]


def agree(actual: Array, expected: Array) -> bool:
    if actual.shape != expected.shape:
        return False
    if expected.dtype == np.dtype(object):
        texts = [each.decode() if isinstance(each, bytes) else each for each in np.ravel(actual)]
        return texts == list(np.ravel(expected))
    return actual.dtype == expected.dtype and bool(np.allclose(actual, expected, 1e-3, 1e-7, equal_nan=True))


def through_port(case: Path, feeds: dict[str, Array], names: list[str]) -> list[Array]:
    call("POST", "/api/models", {"path": str(case / "model.onnx"), "name": "case", "link": True})
    try:
        inputs = [
            triton.InferInput(name, list(value.shape), np_to_triton_dtype(value.dtype)).set_data_from_numpy(
                value
            )
            for name, value in feeds.items()
        ]
        result = client.infer("case", inputs)
        return [result.as_numpy(name) for name in names]
    finally:
        call("DELETE", "/api/models/case")


def judge(case: Path) -> str:
    try:
        session = onnxruntime.InferenceSession(case / "model.onnx", options, ["CPUExecutionProvider"])
        values = [*session.get_inputs(), *session.get_outputs()]
        if not all(value.type.startswith("tensor(") for value in values):
            return "not_tensors"
        names = [output.name for output in session.get_outputs()]
        inputs = [each.name for each in session.get_inputs()]
        feeds = dict(zip(inputs, read(case, "input", len(inputs)), strict=True))
        expected = read(case, "output", len(names))
        if not all(map(agree, session.run(names, feeds), expected)):
            return "runtime_fails"
    except Exception:
        return "runtime_fails"
    try:
        return "same" if all(map(agree, through_port(case, feeds, names), expected)) else "different"
    except (InferenceServerException, urllib.error.HTTPError) as error:
        print(case.name, error, file=sys.stderr)
        return "different"


verdicts: dict[str, list[str]] = {"same": [], "different": [], "runtime_fails": [], "not_tensors": []}
for model in sorted(Path(folder).glob("**/model.onnx"))[:: int(stride)]:
    verdicts[judge(model.parent)].append(model.parent.name)
print(json.dumps(verdicts))
