import type { z } from 'zod';
import { modelSettings } from '../../../common/model-settings.js';
import { messageRequest } from '../anthropic/request.js';
import { cogRequest } from '../cog/predictions.js';
import { predictRequest } from '../kserve/v1.js';
import { inferRequest } from '../kserve/v2.js';
import { batchRequest } from '../native/batches.js';
import { conversationContent, conversationTitle } from '../native/conversations.js';
import { dataRequest } from '../native/data.js';
import { addRowRequest, removeRowsRequest } from '../native/datasets.js';
import { importRequest, taskRequest } from '../native/models.js';
import { pullRequest, resumeRequest, tokenRequest } from '../native/pulls.js';
import { quantizeRequest } from '../native/quantizations.js';
import { evaluationRequest, exportRequest } from '../native/results.js';
import { runRequest } from '../native/runs.js';
import { keyRequest, settingsChange } from '../native/settings.js';
import { addFoundRequest, bundleRequest, collectRequest } from '../native/storage.js';
import { rollbackRequest, tagRequest } from '../native/tags.js';
import { planRequest, serveRequest, trainingRequest } from '../native/trainings.js';
import { speechRequest } from '../openai/audio.js';
import { chatRequest } from '../openai/chat.js';
import { completionRequest } from '../openai/completions.js';
import { embeddingRequest } from '../openai/embeddings.js';
import { jobRequest } from '../openai/fine-tuning.js';
import { rerankRequest } from '../openai/rerank.js';
import { responseRequest } from '../openai/responses/request.js';
import { predictionRequest } from '../replicate/predictions.js';
import { trainingRequest as replicateTraining } from '../replicate/trainings.js';

/** What each route does, with the schema that really checks its JSON body. A test fails for a route without a row. */
export const ROUTE_DOCS: Record<string, string | [summary: string, body: z.ZodType]> = {
  'GET /api/server': 'The version, address and memory budget',
  'GET /api/server/figures': 'Throughput, latency, memory and workers, or a stream of them',
  'GET /api/hardware': "This machine's processor, memory, disk and GPUs",
  'GET /api/settings': 'The stored settings',
  'PATCH /api/settings': ['Change some settings', settingsChange],
  'GET /api/keys': 'List the API keys',
  'POST /api/keys': ['Make an API key, which is shown once', keyRequest],
  'DELETE /api/keys/:id': 'Revoke an API key',
  'GET /api/events': 'A stream that says what has changed',
  'GET /api/models': 'List the models',
  'POST /api/models': ['Import a file or folder', importRequest],
  'GET /api/models/:name': "A model's facts, schema, files and versions",
  'PATCH /api/models/:name': ["Replace a model's settings", modelSettings],
  'DELETE /api/models/:name': 'Remove a model, or one version',
  'GET /api/models/:name/logs': "A model's loads, unloads and crashes, with what its workers printed",
  'GET /api/models/:name/health': "Run a model's health check",
  'PUT /api/models/:name/task': ["Correct a model's task", taskRequest],
  'POST /api/models/:name/load': 'Load a model, even a parked one',
  'POST /api/models/:name/unload': 'Unload a model once its runs are done',
  'POST /api/pulls': ['Start or go on with a download', pullRequest],
  'POST /api/pulls/plan': ['The models that a reference offers, and what fits', pullRequest],
  'GET /api/pulls': 'List the downloads, newest first',
  'GET /api/pulls/:id': 'One download',
  'GET /api/pulls/:id/events': "A stream of a download's progress, until it comes to rest",
  'POST /api/pulls/:id/pause': 'Pause a download',
  'POST /api/pulls/:id/resume': ['Resume a download', resumeRequest],
  'DELETE /api/pulls/:id': 'Cancel a download, and delete what it fetched',
  'GET /api/catalogue': 'The bundled list of models to download',
  'GET /api/hub': "Hugging Face's address, and where the token comes from",
  'GET /api/hub/search': 'Search Hugging Face for GGUF and ONNX models',
  'PUT /api/hub/token': ['Save a Hugging Face token', tokenRequest],
  'DELETE /api/hub/token': 'Forget the saved Hugging Face token',
  'PUT /api/models/:name/tags/:tag': ['Point a tag at a version; latest promotes it', tagRequest],
  'DELETE /api/models/:name/tags/:tag': 'Remove a tag',
  'POST /api/models/:name/rollback': ['Move a tag back', rollbackRequest],
  'DELETE /api/models/:name/versions/:version': 'Remove a version',
  'GET /api/models/:name/bundle': 'Download a model as a bundle',
  'POST /api/bundles': ['Write a model to a bundle', bundleRequest],
  'GET /api/storage': 'Disk use, for each model',
  'POST /api/storage/gc': ['Remove what no model needs', collectRequest],
  'POST /api/storage/verify': "Check the database and every file's digest",
  'GET /api/storage/folders': 'The watched folders, with their models',
  'GET /api/storage/found': 'The models that other tools hold',
  'POST /api/storage/found': ["Use another tool's model where it is", addFoundRequest],
  'POST /api/uploads': 'Stage files (multipart) for a route that takes a path',
  'POST /api/files': 'Upload a file (multipart) for use as an input',
  'GET /api/files/:id/:name': 'Download an upload or an output',
  'POST /api/runs': ['Run a prediction', runRequest],
  'GET /api/runs': 'List predictions, newest first',
  'GET /api/runs/:id': 'One prediction',
  'POST /api/runs/:id/cancel': 'Cancel a prediction',
  'GET /api/history': 'List predictions and trainings, with filters',
  'GET /api/conversations': "List or search the playground's conversations",
  'GET /api/conversations/:id': 'One conversation',
  'GET /api/conversations/:id/markdown': 'One conversation, as Markdown',
  'PUT /api/conversations/:id': ['Save a conversation', conversationContent],
  'PATCH /api/conversations/:id': ['Rename a conversation', conversationTitle],
  'DELETE /api/conversations/:id': 'Delete a conversation',
  'GET /api/datasets': 'List the saved data sets',
  'GET /api/datasets/:name': 'One data set, with its labels',
  'DELETE /api/datasets/:name': 'Delete a data set',
  'GET /api/datasets/:name/rows': "List a data set's rows, newest first",
  'POST /api/datasets/:name/rows': ['Add a corrected answer to a data set', addRowRequest],
  'GET /api/datasets/:name/rows/:id/picture': "A row's picture",
  'POST /api/datasets/:name/removals': ['Remove rows from a data set', removeRowsRequest],
  'POST /api/datasets/:name/imports': ['Add the rows of a file or folder to a data set', dataRequest],
  'GET /api/datasets/:name/export': 'A data set as JSONL, or as a zip of pictures',
  'POST /api/batches': ['Run a model over a table or folder', batchRequest],
  'POST /api/batches/plan': ['How a batch would be read', batchRequest],
  'POST /api/data': ['How a data set is read', dataRequest],
  'GET /api/samples': 'The bundled sample data',
  'POST /api/trainings/plan': ['Propose and estimate a training', planRequest],
  'POST /api/trainings': ['Start a training', trainingRequest],
  'GET /api/trainings': 'List trainings',
  'GET /api/trainings/:id': 'One training',
  'DELETE /api/trainings/:id': 'Remove a training and its checkpoints',
  'POST /api/trainings/:id/pause': 'Pause a training',
  'POST /api/trainings/:id/resume': 'Resume a training',
  'POST /api/trainings/:id/cancel': 'Cancel a training',
  'GET /api/trainings/:id/events': "Stream a training's events",
  'GET /api/trainings/:id/metrics': "A training's metrics at each step",
  'GET /api/trainings/:id/series': 'The same in columns, a page at a time',
  'GET /api/trainings/:id/request': 'The request that would repeat a training',
  'GET /api/trainings/:id/report': 'Base against result on held-out rows',
  'GET /api/trainings/:id/checkpoints': "List a training's checkpoints",
  'POST /api/trainings/:id/checkpoints/:step/serve': ['Make a model of a checkpoint', serveRequest],
  'POST /api/evaluations': ['Score a model on a data set', evaluationRequest],
  'POST /api/quantizations': ['Write an int8 version of an ONNX model', quantizeRequest],
  'POST /api/exports': ['Write a model to a file or folder', exportRequest],

  'GET /v1/models': 'List the models, for OpenAI and KServe V1',
  'GET /v1/models/:name': 'One model, for OpenAI and KServe V1',
  'POST /v1/chat/completions': ['Chat', chatRequest],
  'POST /v1/completions': ['Continue a text', completionRequest],
  'POST /v1/embeddings': ['Embed texts', embeddingRequest],
  'POST /v1/responses': ['Chat, as items', responseRequest],
  'GET /v1/responses/:id': 'A stored response',
  'DELETE /v1/responses/:id': 'Remove a stored response',
  'POST /v1/audio/transcriptions': 'Speech to text (multipart)',
  'POST /v1/audio/speech': ['Text to speech', speechRequest],
  'POST /v1/rerank': ['Order documents by relevance to a query', rerankRequest],
  'POST /v1/files': "Upload training data (multipart); from Replicate's clients, an input",
  'GET /v1/files': 'List training data',
  'GET /v1/files/:id': 'One file',
  'GET /v1/files/:id/content': "A file's bytes",
  'DELETE /v1/files/:id': 'Remove a file',
  'POST /v1/fine_tuning/jobs': ['Start a fine-tuning job', jobRequest],
  'GET /v1/fine_tuning/jobs': 'List fine-tuning jobs',
  'GET /v1/fine_tuning/jobs/:id': 'One job',
  'POST /v1/fine_tuning/jobs/:id/cancel': 'Cancel a job',
  'POST /v1/fine_tuning/jobs/:id/pause': 'Pause a job',
  'POST /v1/fine_tuning/jobs/:id/resume': 'Resume a job',
  'GET /v1/fine_tuning/jobs/:id/events': "A job's events",
  'GET /v1/fine_tuning/jobs/:id/checkpoints': "A job's checkpoints",

  'POST /v1/messages': ['Chat', messageRequest],

  'GET /v1/models/:owner/:name': 'One model',
  'GET /v1/models/:owner/:name/versions': "List a model's versions",
  'GET /v1/models/:owner/:name/versions/:version': 'One version, with its schema',
  'POST /v1/models/:owner/:name/predictions': ["Run a model's latest version", predictionRequest],
  'POST /v1/predictions': ['Run a version', predictionRequest],
  'GET /v1/predictions': 'List predictions',
  'GET /v1/predictions/:id': 'One prediction',
  'POST /v1/predictions/:id/cancel': 'Cancel a prediction',
  'GET /v1/predictions/:id/stream': "Stream a prediction's output",
  'GET /v1/webhooks/default/secret': 'The key that signs webhooks',
  'POST /v1/models/:owner/:name/versions/:version/trainings': ['Start a training', replicateTraining],
  'GET /v1/trainings': 'List trainings',
  'GET /v1/trainings/:id': 'One training',
  'POST /v1/trainings/:id/cancel': 'Cancel a training',

  'GET /m/:model': "Where the model's routes are",
  'GET /m/:model/openapi.json': "The model's schema",
  'GET /m/:model/health-check': "The model's state",
  'POST /m/:model/predictions': ['Run a prediction', cogRequest],
  'PUT /m/:model/predictions/:id': ['Run a prediction, once for each id while it runs', cogRequest],
  'POST /m/:model/predictions/:id/cancel': 'Cancel a prediction',
  'POST /m/:model/shutdown': 'Refused',
  'POST /m/:model/trainings': 'Refused',
  'POST /m/:model/inference': 'Run on inputs in JSON or msgpack',
  'POST /m/:model/invocations': 'Run on raw bytes, or on inputs in JSON',
  'GET /m/:model/ping': 'Whether the model is healthy',

  'POST /v1/models/:name': ['Run instances, as NAME:predict or NAME:explain', predictRequest],
  'GET /v2': 'The server and its extensions',
  'GET /v2/health/live': 'Whether the server is up',
  'GET /v2/health/ready': 'Whether the server takes requests',
  'GET /v2/models/:name': "A model's tensors",
  'GET /v2/models/:name/ready': 'Whether a model can run',
  'POST /v2/models/:name/infer': ['Run on tensors, in JSON or binary', inferRequest],
  'GET /v2/models/:name/versions/:version': "A version's tensors",
  'GET /v2/models/:name/versions/:version/ready': 'Whether a version can run',
  'POST /v2/models/:name/versions/:version/infer': ['Run a version on tensors', inferRequest],
  'POST /v2/repository/index': 'List the models',
  'POST /v2/repository/models/:name/load': 'Load a model',
  'POST /v2/repository/models/:name/unload': 'Unload a model',

  'POST /mcp': 'List and call the models as tools',
  'GET /mcp': 'Refused: there is no session to stream',

  'GET /healthz': 'Whether the server is up',
  'GET /readyz': 'Whether the server takes requests',
  'GET /metrics': 'Figures for Prometheus',
  'GET /openapi.json': 'This description',
  'GET /docs': 'This description, as a page',
};
