select id::bigint as order_id, customer_id, amount, placed from {{ ref('orders') }} where state = 'paid'
