import { join } from 'node:path';
import { pythonWith } from '../../support/python.js';

export async function scenario(t, target, project) {
  const python = await pythonWith(join(import.meta.dirname, 'requirements.txt'));
  const check = (name) => project.run([python, '-m', 'unittest', `frames.Frames.${name}`]);
  await project.add('project');

  await t.test('writes a frame, appends to it, and reads it', () => check('write'));
  await t.test('is refused what breaks a constraint', () => check('violate'));
  await t.test('replaces the table with one of other columns', () => check('replace'));
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    await check('compare');
  });
}
