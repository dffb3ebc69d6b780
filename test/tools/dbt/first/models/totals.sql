{{ config(materialized='table', indexes=[{'columns': ['name'], 'unique': true}]) }}

select c.id, c.name, (sum(p.amount) * {{ var('factor', 1) }})::numeric(10, 2) as total
from {{ ref('customers') }} c join {{ ref('paid') }} p on p.customer_id = c.id
group by 1, 2
