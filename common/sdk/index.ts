// The package's main export. docs/predictors.md is its manual.
export type { ChatMessage, Classification, Detection, RankedDocument } from '../schema.js';
export * as t from './builders.js';
export { FatalError, RetryableError, ValidationError } from './errors.js';
export { definePredictor } from './predictor.js';
export type { BatchContext, Metrics, PredictorDefinition, RunContext, SetupContext } from './predictor.js';
export { defineTrainer } from './trainer.js';
export type { RawData, RowList, SplitData, TrainerDefinition } from './trainer.js';
export type { Given, Model, Returned, Tensor, Type } from './type.js';
