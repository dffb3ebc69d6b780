export const OPENSEARCH = {
  name: 'opensearch',
  prefix: 'OPENSEARCH',
  image: 'opensearchproject/opensearch',
  containerEnv: { DISABLE_SECURITY_PLUGIN: 'true', DISABLE_INSTALL_DEMO_CONFIG: 'true' },
};
