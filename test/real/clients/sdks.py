"""Calls a server through the openai, replicate and Triton clients: sdks.py URL GRPC_ADDRESS KEY."""

import io
import json
import sys
from typing import Literal

import numpy as np
import openai
import pydantic
import replicate
import tritonclient.grpc
import tritonclient.http
from tritonclient.utils import InferenceServerException

url, grpc_address, key = sys.argv[1:]
Temperature = Literal["hot", "cold"]
Place = pydantic.create_model("Place", city=(Literal["Oslo", "Lima"], ...), feel=(Temperature | None, None))
Trip = pydantic.create_model("Trip", to=(Place, ...), days=(int, pydantic.Field(ge=1, le=9)))


def call_openai() -> dict[str, object]:
    client = openai.OpenAI(base_url=f"{url}/v1", api_key=key, max_retries=0)
    asked = {
        "model": "smol",
        "messages": [{"role": "user", "content": "Capital of Japan?"}],
        "temperature": 0,
    }
    chunks = client.chat.completions.create(**asked, max_tokens=12, stream=True)
    streamed = "".join(chunk.choices[0].delta.content or "" for chunk in chunks)
    parsed = client.chat.completions.parse(**asked, response_format=Trip).choices[0].message.parsed
    tool = openai.pydantic_function_tool(Place)
    called = client.chat.completions.parse(
        **asked, tools=[tool], tool_choice="required", parallel_tool_calls=False
    )
    with client.responses.stream(model="smol", input="Hi", max_output_tokens=4) as stream:
        events = [event.type for event in stream]
    return {
        "streamed": streamed,
        "parsed": type(parsed).__name__,
        "called": type(called.choices[0].message.tool_calls[0].function.parsed_arguments).__name__,
        "last_event": events[-1],
        "dimensions": len(client.embeddings.create(model="minilm", input="hi").data[0].embedding),
    }


def call_replicate() -> dict[str, object]:
    client = replicate.Client(api_token=key, base_url=url)
    version = client.models.get("tuneport/gadget").latest_version.id
    slow = client.predictions.create(version=version, input={"text": "x", "waitMs": 600_000})
    slow.cancel()
    return {
        "canceled": slow.status,
        "ran": "".join(
            client.run(f"tuneport/gadget:{version}", input={"text": "a", "file": io.BytesIO(b"b")})
        ),
        "streamed": "".join(str(event) for event in client.stream("tuneport/gadget", input={"text": "c"})),
        "file": client.run("tuneport/tone", input={"text": "a"}).read()[:4].decode(),
    }


def call_triton(over_grpc: bool) -> dict[str, object]:
    triton = tritonclient.grpc if over_grpc else tritonclient.http
    client = triton.InferenceServerClient(grpc_address if over_grpc else url.removeprefix("http://"))
    signed = {"headers": {"authorization": f"Bearer {key}"}}
    x = triton.InferInput("x", [1, 2], "FP32").set_data_from_numpy(np.array([[1, 2]], np.float32))
    text = triton.InferInput("text", [2], "BYTES").set_data_from_numpy(np.array(["a", "é"], object))
    client.load_model("scale", **signed)
    results = {
        "ready": [
            client.is_server_live(),
            client.is_server_ready(),
            client.is_model_ready("scale", **signed),
        ],
        "metadata": "FP32" in str(client.get_model_metadata("scale", **signed)),
        "index": "gadget" in str(client.get_model_repository_index(**signed)),
        "y": client.infer("scale", [x], **signed).as_numpy("y").tolist(),
        "vectors": client.infer("minilm", [text], **signed).as_numpy("output").shape,
        "texts": [each.decode() for each in client.infer("gadget", [text], **signed).as_numpy("output")],
    }
    client.unload_model("scale", **signed)
    try:
        client.infer("scale", [x])
    except InferenceServerException as error:
        results["unsigned"] = error.message()
    return results


answers = {"openai": call_openai(), "replicate": call_replicate()}
print(json.dumps({**answers, "http": call_triton(False), "grpc": call_triton(True)}))
