import type { ErrorInfo } from '../../../common/errors.js';
import { type ErrorFormat, STATUS_OF } from '../errors.js';

function typeOf(status: number): string {
  if (status === 429) return 'rate_limit_error';
  return status < 500 ? 'invalid_request_error' : 'server_error';
}

function codeOf({ code }: ErrorInfo, param: string | null): string {
  if (code === 'unauthorized') return 'invalid_api_key';
  return code === 'not_found' && param === 'model' ? 'model_not_found' : code;
}

export const openAiError: ErrorFormat = (error) => {
  const status = STATUS_OF[error.code] === 422 ? 400 : STATUS_OF[error.code];
  const field = error.fields?.[0]?.field;
  const param = (field === 'json_schema' ? 'response_format' : field) || null;
  return {
    status,
    body: { error: { message: error.message, type: typeOf(status), param, code: codeOf(error, param) } },
  };
};
