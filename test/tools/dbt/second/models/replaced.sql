{{ config(materialized='incremental', unique_key='id', on_schema_change='sync_all_columns') }}

select id, state, placed::timestamp as placed, (amount * 2)::numeric(9, 2) as doubled from {{ ref('orders') }}
{% if is_incremental() %} where placed >= (select max(placed) from {{ this }} where id < 5) {% endif %}
