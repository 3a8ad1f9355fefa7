import { at, InputError } from '../base/input-error.js';
import { decodeText, splitLines } from '../config/files/text-file.js';
import { possibleHeaders } from '../config/tables/layout.js';
import { readRows } from '../config/tables/rows.js';
import { ExportReader } from './capture/export-reader.js';
import type { Selection } from './capture/selection.js';
import { PacketRows } from './csv-rows.js';
import type { PacketSink, PacketSource } from './packet-source.js';

const MAX_TITLE_LINES = 100;

/** `matchedFields` are the header fields on which the link's settings depend. */
export function* csvSource(
  path: string,
  chunks: Iterable<Buffer>,
  sink: PacketSink,
  matchedFields: readonly string[],
  selection: Selection,
): PacketSource {
  let message = `${path}: no header found; start a CSV file with time,bytes,flow, give tshark -E header=y, or give a pcap`;
  const findRows = (sample: readonly string[]): PacketRows | ExportReader | undefined => {
    for (const layout of possibleHeaders(sample)) {
      const place = `${path}:${layout.firstLine}`;
      // A title may name columns too, so a line that lacks one is a mistake only if no header follows.
      const lacks = (what: string): void => {
        message = `${place}: the header has no ${what}`;
      };
      const found = at(
        place,
        () =>
          PacketRows.ofHeader(layout, sink, matchedFields, lacks) ??
          ExportReader.ofHeader(layout, selection, sink, matchedFields, lacks),
      );
      if (found !== undefined) return found;
    }
    return undefined;
  };

  let rows: PacketRows | ExportReader | undefined;
  let sample: string[] = [];
  let linesRead = 0;
  const text = decodeText(path, chunks, (note) => sink.note(note));
  for (const lines of splitLines(path, text)) {
    if (rows === undefined && lines.length > 0) {
      sample = sample.concat(lines).slice(0, MAX_TITLE_LINES + 1);
      rows = findRows(sample);
    }
    if (rows !== undefined) readRows(path, lines, linesRead, rows);
    else if (sample.length > MAX_TITLE_LINES) break;
    linesRead += lines.length;
    yield;
  }
  if (rows === undefined) throw new InputError(message);
  at(path, rows.finish.bind(rows));
  if (rows instanceof PacketRows && selection.hasChoices) {
    sink.note('--direction and --mtu are for captures, so every row was replayed as it is');
  }
}
