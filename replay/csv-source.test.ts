import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchFile } from '../test/support/cli.js';
import { refusal } from '../test/support/refusal.js';
import { replay } from '../test/support/replay.js';

const HEADER = 'time,bytes,flow\n';
const CLEAN = `${HEADER}0,1000,a\n0.0005,500,é\n`;
const ROWS = ['0,a,1000,sent,0.000000000', '0.0005,é,500,sent,0.000500000'];
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

test.each(
  Object.entries({
    'a clean file': CLEAN,
    'no last line end': CLEAN.trim(),
    'a byte order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    CR: CLEAN.replaceAll('\n', '\r'),
    'UTF-16LE with tabs': utf16(CLEAN.replaceAll(',', '\t')),
    'UTF-16BE': utf16(CLEAN).swap16(),
    'another case and order': 'Flow, TIME ,Bytes\na, 0 ,1000\né,0.0005, 500',
    'semicolons and decimal commas': `sep=;\n${CLEAN.replaceAll(',', ';').replace('.', ',')}`,
    quotes: '"time","bytes","flow"\n"0","1000","a"\n"0,0005","500","é"',
    'blank rows': `\n${CLEAN.replaceAll('\n', '\n\n,,\n \n')}`,
    'trailing commas': CLEAN.replaceAll('\n', ',\n'),
    'a title': `Monday's "trace\n${CLEAN}`,
    'a title that names columns': `Monday: time, bytes, flow\n${CLEAN}`,
    comments: `${CLEAN}# the end\n#####\n#1,1000,a\n`,
    "NumPy's header": `# ${CLEAN}`,
    "pandas' index and fractions":
      ',time,bytes,flow,dscp,ecn,dport\n0,0,1000.0,a,46.0,2.0,80.0\n1,0.0005,500.0,é,,,',
    'a first column that starts with #': ',time,bytes,flow\n#1,0,1000,a\n#2,0.0005,500,é\n# end',
    'short rows': CLEAN.replace('flow', 'flow,dscp,ecn'),
  }),
)('reads %s', (_, file) => expect(replay(file)).toMatchObject({ rows: ROWS, notes: [] }));

test.each([
  ['read as Windows-1252', Buffer.from(CLEAN.trim(), 'latin1')],
  ['read as Windows-1252', Buffer.from(CLEAN.replace('a\n', `a${'\n'.repeat(70_000)}`), 'latin1')],
  ['the column "dcsp" is not used; did you mean "dscp"?', CLEAN.replace('flow', 'flow,dcsp')],
])('notes: %s', (note, file) => {
  expect(replay(file)).toMatchObject({ rows: ROWS, notes: [expect.stringContaining(note)] });
});

test('notes a rule that no column can match', () => {
  const config = scratchFile(
    'a.yaml',
    'forward: { rules: [{ match: { dport: 80 }, delay: 1ms }] }',
  );
  expect(replay(CLEAN, { config }).notes).toEqual([
    'the settings match on dport, but the file has no dport column',
  ]);
});

test('notes that a rule needs a payload, which the file does not show', () => {
  const config = scratchFile('a.yaml', 'path-rules: { forward: [{ after: 0b, rate: 0 }] }');
  expect(replay(CLEAN, { config }).notes).toEqual([expect.stringMatching(/shows no payload/)]);
});

test('a character or line end may straddle two chunks', () => {
  for (let title = 65_490; title < 65_500; title++) {
    const file = `${'x'.repeat(title)}\n${CLEAN}`.replaceAll('\n', '\r\n');
    expect(replay(file).rows).toEqual(ROWS);
    expect(refusal(() => replay(`${file}x`))).toMatch(/^trace:5: /);
  }
});

test('dates keep their nanoseconds', () => {
  const { rows } = replay(`${HEADER}1700000000.999999999,1000,a\n1700000001.000000001,1000,a`);
  expect(rows[1]).toBe('1700000001.000000001,a,1000,sent,0.000999998');
});

test('times may be dates, and the link starts with the first', () => {
  const file = `${HEADER}2024-02-29 23:59:59.9999,1000,a\n2024-03-01 00:00:00,1000,a`;
  expect(replay(file).rows[1]).toBe('2024-03-01 00:00:00,a,1000,sent,0.000900000');
});

test('labels are quoted and defused', () => {
  expect(replay('flow,time,bytes\n"a,b",0,1\n=A1,1,1\n#1,2,1').rows).toEqual([
    '0,"a,b",1,sent,0.000000000',
    "1,'=A1,1,sent,0.000000000",
    '2,#1,1,sent,0.000000000',
  ]);
});

test.each([
  ['trace: no header found', ''],
  ['trace: no header found', '0,1000,a'],
  ['trace:1: the header has no bytes column', 'time,size,flow\n0,1,a'],
  ['trace:1: the column "time" appears twice', 'time,bytes,flow,Time'],
  ['trace:4: the row has 2 cells, and the table 3 columns', `${CLEAN}1,10`],
  [
    'trace:4: the row has 4 cells, and the table 3 columns; use decimal points',
    `${CLEAN}1,5,1000,a`,
  ],
  ['trace:4: time 0.0001 is before the row above', `${CLEAN}0.0001,1,a`],
  ['trace:4: time 1700000000 is over 100 days after the start', `${CLEAN}1700000000,1,a`],
  ['trace:4: "1,200" could be 1.2 or 1200', `${CLEAN}"1,200",1,a`],
  ['trace: "1,200" could be 1.2 or 1200', `${HEADER}"1,200",1,a`],
  ['trace: "4,000" could be 4 or 4000', 'time;bytes;flow\n4,000;1;a'],
  ['trace:3: "1.200" could be 1.2 or 1200', 'time;bytes;flow\n0,5;1;a\n1.200;1;a'],
  ...['', '-1', 'NaN', '5ms', '0X10', '0b1', '#N/A', '#DIV/0!', '####'].map((time) => [
    `trace:2: time: "${time}"`,
    `${HEADER}${time},1,a`,
  ]),
  ...['', '0', '1.5', '1.000', '1,000', '70000'].map((bytes) => [
    `trace:2: bytes: "${bytes}"`,
    `${HEADER}0,"${bytes}",a`,
  ]),
  ['trace:2: dscp: "64"', 'time,bytes,flow,dscp\n0,1,a,64'],
  ['trace:2: ecn: "4"', 'time,bytes,flow,ecn\n0,1,a,4'],
  [
    'trace:2: src and dst are of different IP versions',
    'time,bytes,flow,src,dst\n0,1,a,::1,10.0.0.1',
  ],
  ['trace: a line is over 65536 characters', HEADER + 'x'.repeat(200_000)],
  [
    'trace: part of it is not valid UTF-8',
    Buffer.concat([Buffer.from(CLEAN + '\n'.repeat(70_000)), Buffer.from('1,1,è\n', 'latin1')]),
  ],
  ['trace: part of it is not valid UTF-16LE', utf16(CLEAN).subarray(0, -1)],
])('refuses with %s', (message, file) => expect(refusal(() => replay(file))).toContain(message));

test('any rows are read, or refused with their line', () => {
  const field = fc.constantFrom('0', '1', '0.5', '1500', '1e9', '', '"', '"1,5"', '#', 'a', '-1');
  const row = fc.array(field, { minLength: 2, maxLength: 4 }).map((fields) => fields.join(','));
  fc.assert(
    fc.property(fc.array(row, { maxLength: 3 }), (rows) => {
      const message = refusal(() => {
        for (const row of replay(HEADER + rows.join('\n')).rows)
          expect(row).toMatch(/,\d+,sent,\d+\.\d{9}$/);
      });
      if (message !== undefined) expect(message).toMatch(/^trace:[234]: .+; /);
    }),
  );
});
