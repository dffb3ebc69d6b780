databaseChangeLog:
  - changeSet:
      id: reshape
      author: me
      changes:
        - renameTable: { oldTableName: person, newTableName: employee }
        - renameColumn: { tableName: employee, oldColumnName: name, newColumnName: full_name }
        - modifyDataType: { tableName: employee, columnName: salary, newDataType: "decimal(10,2)" }
        - addNotNullConstraint: { tableName: employee, columnName: salary, defaultNullValue: 1 }
        - dropDefaultValue: { tableName: employee, columnName: full_name }
        - addColumn:
            tableName: employee
            columns:
              - column: { name: active, type: boolean, defaultValueBoolean: true, constraints: { nullable: false } }
        - dropColumn: { tableName: employee, columnName: pager }
        - dropIndex: { tableName: employee, indexName: person_hired }
        - alterSequence: { sequenceName: badges, incrementBy: 5 }
  - changeSet:
      id: names
      author: me
      changes:
        - addUniqueConstraint:
            tableName: employee
            columnNames: team_id, full_name
            constraintName: employee_name_key
