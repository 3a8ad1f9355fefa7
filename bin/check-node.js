// Ends the process unless Node is one that package.json's "engines" accepts. Those are the versions in
// which require() loads an ES module, as plug-ins need. It is plain JavaScript, so that any Node runs it.
import process from 'node:process';

const [major, minor] = process.versions.node.split('.').map(Number);

if (!(major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19))) {
  const wanted =
    major > 20
      ? 'it cannot load plug-ins, so install Node 22.12 or later, or 20.19'
      : 'install Node 20.19 or later';
  process.stderr.write(`aqmd: ${process.execPath} is Node ${process.versions.node}; ${wanted}\n`);
  process.exit(1);
}
