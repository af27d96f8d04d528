"""Runs the job of a folder with PyTorch and PEFT, in turns like our-side.js.

Usage: peft_side.py FOLDER float32|bfloat16 THREADS
"""

import json
import resource
import sys
from pathlib import Path
from typing import Any

import torch
from peft import LoraConfig, get_peft_model
from transformers import AutoModelForCausalLM, LlamaConfig

IGNORED = -100
MATRICES = {
    "attn_q": "self_attn.q_proj",
    "attn_k": "self_attn.k_proj",
    "attn_v": "self_attn.v_proj",
    "attn_output": "self_attn.o_proj",
    "ffn_gate": "mlp.gate_proj",
    "ffn_up": "mlp.up_proj",
    "ffn_down": "mlp.down_proj",
}
NORMS = {"attn_norm": "input_layernorm", "ffn_norm": "post_attention_layernorm"}


def load(module: Any, path: Path, rotated_heads: int = 0) -> None:
    values = torch.from_file(str(path), size=module.weight.numel(), dtype=torch.float32)
    if rotated_heads:
        # GGUF interleaves the pairs that rotate together; Transformers keeps them half a head apart.
        values = values.view(rotated_heads, -1, 2, module.weight.shape[1]).transpose(1, 2)
    module.weight.data.copy_(values.reshape(module.weight.shape))


def build(folder: Path, job: dict[str, Any], dtype: Any) -> Any:
    config = LlamaConfig(**job["config"])
    model = AutoModelForCausalLM.from_config(config, dtype=dtype, attn_implementation="sdpa")
    load(model.model.embed_tokens, folder / "token_embd.weight")
    load(model.model.norm, folder / "output_norm.weight")
    heads = {"attn_q": config.num_attention_heads, "attn_k": config.num_key_value_heads}
    for index, layer in enumerate(model.model.layers):
        for role, name in (MATRICES | NORMS).items():
            load(layer.get_submodule(name), folder / f"blk.{index}.{role}.weight", heads.get(role, 0))
    settings = job["settings"]
    lora = LoraConfig(r=settings["rank"], lora_alpha=settings["alpha"], target_modules=[*MATRICES.values()])
    get_peft_model(model, lora)
    for index, layer in enumerate(model.model.layers):
        for role, name in MATRICES.items():
            load(layer.get_submodule(name).lora_A["default"], folder / f"blk.{index}.{role}.weight.down")
    return model.train()


def batch_loss(model: Any, examples: list[dict[str, list[int]]]) -> Any:
    """Pads on the right, which needs no mask, and computes logits only where there is a label."""
    length = max(len(example["tokens"]) for example in examples) - 1
    inputs = torch.zeros(len(examples), length, dtype=torch.long)
    labels = torch.full_like(inputs, IGNORED)
    for row, example in enumerate(examples):
        tokens, labelled = torch.tensor(example["tokens"]), torch.tensor(example["labelled"])
        inputs[row, : len(tokens) - 1] = tokens[:-1]
        labels[row, labelled - 1] = tokens[labelled]
    states = model.model(input_ids=inputs, use_cache=False).last_hidden_state
    wanted = labels != IGNORED
    return torch.nn.functional.cross_entropy(model.lm_head(states[wanted]).float(), labels[wanted])


def main() -> None:
    folder = Path(sys.argv[1])
    torch.set_num_threads(int(sys.argv[3]))
    job = json.loads((folder / "peer.json").read_text())
    settings = job["settings"]
    model = build(folder, job, getattr(torch, sys.argv[2]))
    trainable = [parameter for parameter in model.parameters() if parameter.requires_grad]
    optimiser = torch.optim.AdamW(
        trainable, lr=settings["learning_rate"], weight_decay=settings["weight_decay"], fused=True
    )
    print("{}", flush=True)
    for examples, _turn in zip(job["batches"], sys.stdin, strict=False):
        loss = batch_loss(model, examples)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(trainable, settings["max_grad_norm"])
        optimiser.step()
        optimiser.zero_grad()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print(json.dumps({"loss": loss.item(), "peakBytes": peak}), flush=True)


if __name__ == "__main__":
    main()
