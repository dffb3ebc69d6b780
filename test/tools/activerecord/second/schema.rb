ActiveRecord::Schema.define(version: 2) do

  # These are extensions that must be enabled in order to support this database
  enable_extension "plpgsql"

  create_table "books", force: :cascade do |t|
    t.bigint "writer_id", null: false
    t.string "title", null: false
    t.string "isbn", limit: 13
    t.decimal "price", precision: 6, scale: 2, default: "10.0"
    t.boolean "featured", default: false, null: false
    t.string "tags", default: [], array: true
    t.jsonb "details", default: {}
    t.uuid "reference", default: -> { "gen_random_uuid()" }
    t.integer "lock_version", default: 0, null: false
    t.integer "stock", default: 1, null: false
    t.bigint "editor_id"
    t.index ["editor_id"], name: "index_books_on_editor_id"
    t.index ["isbn"], name: "index_books_on_isbn", unique: true
    t.index ["writer_id"], name: "index_books_on_writer_id"
    t.index ["writer_id"], name: "one_featured_book", unique: true, where: "featured"
  end

  create_table "writers", comment: "People who write", force: :cascade do |t|
    t.string "email", null: false
    t.string "name", limit: 40, null: false, comment: "As on the cover"
    t.datetime "created_at", precision: 6, null: false
    t.datetime "updated_at", precision: 6, null: false
    t.index "lower((name)::text)", name: "authors_by_name"
    t.index ["email"], name: "index_writers_on_email", unique: true
  end

  add_foreign_key "books", "writers", column: "editor_id", on_delete: :nullify
  add_foreign_key "books", "writers", on_delete: :cascade
end
