import { InputError } from '../../base/input-error.js';

const ADVICE: Record<string, string | undefined> = {
  ENOENT: 'there is no such file or folder; check the path',
  ENOTDIR: 'part of the path is not a folder; check the path',
  EACCES: 'permission is denied; check its owner and mode',
  EISDIR: 'it is a folder; name a file',
  EROFS: 'the file system is read-only; choose another place',
};

export function fileError(path: string, error: unknown): InputError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new InputError(`${path}: ${ADVICE[code] ?? message}`);
}
