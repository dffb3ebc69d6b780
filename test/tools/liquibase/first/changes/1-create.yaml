databaseChangeLog:
  - changeSet:
      id: tables
      author: me
      preConditions:
        - not: [tableExists: { tableName: team }]
      changes:
        - createSequence: { sequenceName: badges, startValue: 1000, incrementBy: 10 }
        - createTable:
            tableName: team
            columns:
              - column: { name: id, type: int, autoIncrement: true, constraints: { primaryKey: true } }
              - column: { name: name, type: varchar(50), constraints: { nullable: false, unique: true } }
        - createTable:
            tableName: person
            remarks: Everyone on the payroll
            columns:
              - column: { name: id, type: bigint, autoIncrement: true, constraints: { primaryKey: true } }
              - column: { name: team_id, type: int, constraints: { nullable: false } }
              - column: { name: email, type: varchar(100), remarks: Where to write, constraints: { unique: true } }
              - column: { name: name, type: varchar(20), defaultValue: unknown }
              - column: { name: salary, type: int }
              - column: { name: badge, type: bigint, defaultValueSequenceNext: badges }
              - column: { name: pager, type: clob }
              - column: { name: hired, type: timestamp with time zone, defaultValueComputed: now() }
        - addForeignKeyConstraint:
            constraintName: person_team_fk
            baseTableName: person
            baseColumnNames: team_id
            referencedTableName: team
            referencedColumnNames: id
            onDelete: CASCADE
        - createIndex: { indexName: person_hired, tableName: person, columns: [column: { name: hired }] }
        - sql: ALTER TABLE person ADD CONSTRAINT person_paid CHECK (salary >= 0)
        - createView:
            viewName: staffing
            selectQuery: SELECT t.name, count(*) AS people FROM team t JOIN person p ON p.team_id = t.id GROUP BY 1
  - changeSet:
      id: rows
      author: me
      changes:
        - insert: { tableName: team, columns: [column: { name: name, value: Research }] }
        - insert: { tableName: team, columns: [column: { name: name, value: Sales }] }
        - loadData: { tableName: person, file: people.csv }
