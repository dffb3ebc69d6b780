databaseChangeLog:
  - changeSet:
      id: orphan
      author: me
      changes:
        - insert: { tableName: team, columns: [column: { name: name, value: Legal }] }
        - insert: { tableName: person, columns: [column: { name: team_id, valueNumeric: 99 }] }
