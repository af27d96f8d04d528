import { pythonWith } from '../../support/real-assets.js';
import { findPeer } from '../harness/compare.js';

const PACKAGES = ['torch==2.16.0', 'peft==0.22.0', 'transformers==5.27.1'];

export const DTYPES = ['float32', 'bfloat16'];
/** With its bytecode cached, as in any usual installation: compiling would count towards PyTorch's time. */
export const TORCH_ENV = { ...process.env, HF_HUB_OFFLINE: '1', PYTHONDONTWRITEBYTECODE: '' };

/** The interpreter that has PyTorch, or undefined. */
export const findTorch = () => findPeer('PyTorch', () => pythonWith(PACKAGES));
