{{ config(materialized='materialized_view', schema='marts', indexes=[{'columns': ['state']}]) }}

select state, count(*) as orders from {{ ref('merged') }} group by 1
