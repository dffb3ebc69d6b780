class CreateShop < ActiveRecord::Migration[6.1]
  def change
    create_table :authors, comment: "People who write" do |t|
      t.string :email, null: false, index: { unique: true }
      t.string :name, limit: 40, comment: "As on the cover"
      t.string :fax
      t.timestamps
      t.index "lower(name)", name: "authors_by_name"
    end

    create_table :books do |t|
      t.references :author, null: false, foreign_key: { on_delete: :cascade }
      t.string :title, null: false, default: "Untitled"
      t.integer :isbn
      t.decimal :price, precision: 6, scale: 2, default: 10
      t.boolean :featured, null: false, default: false
      t.string :tags, array: true, default: []
      t.jsonb :details, default: {}
      t.uuid :reference, default: -> { "gen_random_uuid()" }
      t.integer :lock_version, null: false, default: 0
      t.index :author_id, unique: true, where: "featured", name: "one_featured_book"
      t.check_constraint "price > 0", name: "not_free"
    end
  end
end
