{{ config(materialized='incremental', unique_key='id', on_schema_change='sync_all_columns') }}

select id, customer_id, state, placed from {{ ref('orders') }}
{% if is_incremental() %} where placed >= (select max(placed) from {{ this }}) {% endif %}
