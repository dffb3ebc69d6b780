select id, customer_id, amount from {{ ref('orders') }} where state = 'paid'
