name: shop
profile: shop
flags:
  send_anonymous_usage_stats: false
  use_colors: false
models:
  +persist_docs: { relation: true, columns: true }
seeds:
  shop:
    orders:
      +column_types: { amount: "numeric(8,2)" }
