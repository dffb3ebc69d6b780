ActiveRecord::Schema.define(version: 1) do

  # These are extensions that must be enabled in order to support this database
  enable_extension "plpgsql"

  create_table "authors", comment: "People who write", force: :cascade do |t|
    t.string "email", null: false
    t.string "name", limit: 40, comment: "As on the cover"
    t.string "fax"
    t.datetime "created_at", precision: 6, null: false
    t.datetime "updated_at", precision: 6, null: false
    t.index "lower((name)::text)", name: "authors_by_name"
    t.index ["email"], name: "index_authors_on_email", unique: true
  end

  create_table "books", force: :cascade do |t|
    t.bigint "author_id", null: false
    t.string "title", default: "Untitled", null: false
    t.integer "isbn"
    t.decimal "price", precision: 6, scale: 2, default: "10.0"
    t.boolean "featured", default: false, null: false
    t.string "tags", default: [], array: true
    t.jsonb "details", default: {}
    t.uuid "reference", default: -> { "gen_random_uuid()" }
    t.integer "lock_version", default: 0, null: false
    t.index ["author_id"], name: "index_books_on_author_id"
    t.index ["author_id"], name: "one_featured_book", unique: true, where: "featured"
    t.check_constraint "price > (0)::numeric", name: "not_free"
  end

  add_foreign_key "books", "authors", on_delete: :cascade
end
