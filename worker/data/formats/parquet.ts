import { asyncBufferFromFile, type FileMetaData, parquetMetadataAsync, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { z } from 'zod';
import { checkBytes, checkCount, LIMITS, USE_A_PART } from '../limits.js';
import { damagedError, type Reading, type SourceRecord, type Values } from '../source.js';

const HUB_METADATA = z.object({
  info: z.object({
    features: z.record(z.string(), z.looseObject({ names: z.array(z.string()).optional() }).catch({})),
  }),
});

/** Hugging Face stores classes as numbers, and their names in the file's metadata. */
function classNames(metadata: FileMetaData): [column: string, names: string[]][] {
  const json = metadata.key_value_metadata?.find(({ key }) => key === 'huggingface')?.value;
  const features = HUB_METADATA.safeParse(JSON.parse(json ?? '{}')).data?.info.features ?? {};
  return Object.entries(features).flatMap(([column, { names }]) => (names ? [[column, names]] : []));
}

function checkLimits(metadata: FileMetaData): void {
  checkCount('rows', Number(metadata.num_rows), LIMITS.rows, USE_A_PART);
  for (const group of metadata.row_groups) {
    const remedy = 'Save the file with a smaller row_group_size, or as JSONL.';
    checkBytes(
      'A row group of the Parquet file',
      Number(group.total_byte_size),
      LIMITS.rowGroupBytes,
      remedy,
    );
  }
}

export async function* readParquet(path: string, reading: Reading): AsyncGenerator<SourceRecord> {
  try {
    const file = await asyncBufferFromFile(path);
    const metadata = await parquetMetadataAsync(file);
    checkLimits(metadata);
    const classes = classNames(metadata);
    let number = 0;
    for (const group of metadata.row_groups) {
      reading.progress('Reading the data', number, Number(metadata.num_rows));
      const range = { rowStart: number, rowEnd: number + Number(group.num_rows) };
      const rows: Values[] = await parquetReadObjects({ file, metadata, compressors, ...range });
      for (const values of rows) {
        for (const [column, names] of classes)
          values[column] = values[column] === null ? null : names[Number(values[column])];
        yield { number: ++number, values };
      }
    }
  } catch (error) {
    throw damagedError('Parquet file', error);
  }
}
