class Reshape < ActiveRecord::Migration[6.1]
  def change
    rename_table :authors, :writers
    rename_column :books, :author_id, :writer_id
    remove_column :writers, :fax, :string
    change_column :books, :isbn, :string, limit: 13
    change_column_default :books, :title, from: "Untitled", to: nil
    change_column_null :writers, :name, false, "Anonymous"
    add_column :books, :stock, :integer, null: false, default: 1
    add_reference :books, :editor, foreign_key: { to_table: :writers, on_delete: :nullify }
    add_index :books, :isbn, unique: true
    remove_check_constraint :books, name: "not_free"
  end
end
