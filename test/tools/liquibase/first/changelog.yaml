databaseChangeLog:
  - includeAll: { path: changes }
