// Another name for `llama-peer stream`.
import llamaPeer from './llama-peer.js';

export default (args) => llamaPeer(['stream', ...args]);
