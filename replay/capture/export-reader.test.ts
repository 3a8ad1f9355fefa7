import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { refusal } from '../../test/support/refusal.js';
import { replay } from '../../test/support/replay.js';

const sample = (name) =>
  readFileSync(new URL(`../../test/data/exports/${name}`, import.meta.url), 'utf8');
const WIRESHARK = sample('wireshark-export.csv');
const TCP = 'tcp 10.0.0.1:40000 > 10.0.0.2:5201';

test.each(
  Object.entries({
    'as it is': WIRESHARK,
    'in UTF-16, with CRLF and a title': Buffer.from(
      `\ufeffMonday\n${WIRESHARK}`.replaceAll('\n', '\r\n'),
      'utf16le',
    ),
    'with semicolons and decimal commas': WIRESHARK.replaceAll('","', '";"').replaceAll(
      '"0.000',
      '"0,000',
    ),
    'with exponents': WIRESHARK.replace('0.000100', '1E-04').replace('0.000250', '2.5e-4'),
    'with arrows': WIRESHARK.replaceAll(' > ', '→'),
    'with dates': WIRESHARK.replaceAll('"0.000', '"2024-03-01 23:59:59.000'),
    'with times of day': WIRESHARK.replaceAll('"0.000', '"09:30:00.000'),
  }),
)("reads Wireshark's export %s", (_, file) => {
  expect(replay(file)).toMatchObject({
    notes: [],
    rows: [
      `0.000000000,${TCP},1514,sent,0.000000000`,
      `0.000100000,${TCP},1514,sent,0.001414000`,
      '0.000250000,udp 10.0.0.3:5004 > 10.0.0.2:5004,214,sent,0.002778000',
    ],
  });
});

test("reads tshark's fields, and says that they lack ports", () => {
  expect(replay(sample('tshark-fields.tsv'))).toMatchObject({
    notes: [expect.stringContaining('3 rows show no ports')],
    rows: [
      '0.000000000,ip 10.0.0.1 > 10.0.0.2,1514,sent,0.000000000',
      '0.000100000,ip 10.0.0.1 > 10.0.0.2,1514,sent,0.001414000',
      '0.000250000,other,60,sent,0.002778000',
    ],
  });
});

test('a table has its direction chosen and its super-frames split', () => {
  const file = `frame.time_relative,frame.len,ip.src,ip.dst,tcp.srcport,tcp.dstport,tcp.len
0,66,10.0.0.2,10.0.0.1,5201,40000,0
1,2962,10.0.0.1,10.0.0.2,40000,5201,2896`;
  expect(replay(file, {}, { mtu: 1500 }).rows).toEqual([
    `0.000000000,${TCP},1514,sent,0.000000000`,
    `0.000000000,${TCP},1514,sent,0.001514000`,
  ]);
});

const timesOf = (...stamps) =>
  replay(`frame.time\tframe.len\n${stamps.map((each) => `${each}\t60`).join('\n')}`).rows.map(
    (row) => row.split(',')[0],
  );

test.each([
  ['Mar 31, 2024 01:59:59.000000000 CET', 'Mar 31, 2024 03:00:00.000000001 CEST'],
  ['Nov  3, 2024 01:59:59.000000000 EDT', 'Nov  3, 2024 01:00:00.000000001 EST'],
  ['Mar 31, 2024 00:59:59 GMT', 'Mar 31, 2024 02:00:00.000000001 BST'],
  ['Oct 27, 2024 01:59:59 BST', 'Oct 27, 2024 01:00:00.000000001 GMT'],
  [
    'Mar 31, 2024 01:59:59 W. Europe Standard Time',
    'Mar 31, 2024 03:00:00.000000001 W. Europe Daylight Time',
  ],
  ['2021-03-28T01:59:59+01:00', '2021-03-28T03:00:00.000000001+0200'],
  ['2021-03-28T00:59:59Z', '2021-03-27T21:30:00.000000001-03:30'],
  ['2021-03-28 01:59:59 Europe/Berlin', '2021-03-28 03:00:00.000000001 Europe/Berlin'],
  ['2020-10-25 01:59:59 Europe/Berlin', '2020-10-25 02:00:00.000000001 Europe/Berlin'],
  ['2020-10-25 02:59:59 Europe/Berlin', '2020-10-25 02:00:00.000000001 Europe/Berlin'],
  ['2024-02-29 11:59:59 PM', '2024-03-01 12:00:00.000000001 AM'],
])('%s is a second before %s', (...stamps) => {
  expect(timesOf(...stamps)).toEqual(['0.000000000', '1.000000001']);
});

test.each([
  ['is no day of the calendar', '2021-02-30 00:00:00'],
  ['is no day of the calendar', 'Feb 30, 2021 00:00:00'],
  ['by an amount that aqmd does not know', '2021-02-28 00:00:00 JST'],
  ['will not do', '17'],
])('a time that %s is refused', (message, stamp) => {
  expect(refusal(() => timesOf('2021-02-28 00:00:00 CET', stamp))).toContain(message);
});

test.each([
  ['trace:1: the header has no frame.len', 'frame.time_epoch\tip.len\n0\t60'],
  ['trace:3: time: "*REF*"', WIRESHARK.replace('0.000100', '*REF*')],
  ['trace:5: this row has no packet number', `${WIRESHARK.trim()}\nTotal,0.00035,,,,3242,`],
  ['trace:2: length: ""', 'frame.time_epoch\tframe.len\n0'],
  ['trace:2: the row has 4 cells', 'frame.time_epoch,ip.src,frame.len\n0,10.0.0.1,10.0.0.2,60'],
  ['trace: 2 rows go back in time', 'frame.time_epoch,frame.len\n0,60\n0.5,60\n0.1,60\n0.2,60'],
])('refuses with %s', (message, file) => expect(refusal(() => replay(file))).toContain(message));
