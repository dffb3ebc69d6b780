/** By kind of store, the messages of 0A000 for what its page in the manual says that it cannot keep. */
const DOCUMENTED = {
  search: [],
  postgres: [],
  mysql: [],
};

export function isDocumentedRefusal(kind, { error, cause }) {
  return error === '0A000' && DOCUMENTED[kind].some((pattern) => pattern.test(cause.message));
}
