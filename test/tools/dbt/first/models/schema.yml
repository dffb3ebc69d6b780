models:
  - name: totals
    description: What each customer has paid.
    config:
      contract: { enforced: true }
    columns:
      - name: id
        data_type: integer
        constraints: [{ type: primary_key }]
      - name: name
        description: The customer's name.
        data_type: text
        constraints: [{ type: not_null }]
        data_tests: [unique]
      - name: total
        data_type: numeric(10,2)
        constraints: [{ type: check, expression: total > 0 }]
  - name: paid
    description: The orders that are paid.
    columns:
      - name: customer_id
        data_tests:
          - not_null
          - relationships: { arguments: { to: ref('customers'), field: id } }
  - name: replaced
    columns:
      - name: id
        data_tests: [unique]
  - name: merged
    columns:
      - name: id
        data_tests: [unique]
      - name: state
        data_tests:
          - accepted_values: { arguments: { values: [open, paid] } }
