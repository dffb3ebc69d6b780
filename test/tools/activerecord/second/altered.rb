require "minitest/autorun"

class Writer < ActiveRecord::Base
  has_many :books
end

class Book < ActiveRecord::Base
end

class Altered < Minitest::Test
  def test_old_rows
    assert_equal %w[Ada Anonymous], Writer.order(:id).pluck(:name)
    assert_equal [["100", 1], ["101", 1]], Writer.first.books.order(:id).pluck(:isbn, :stock)
  end

  def test_rules
    assert_equal 2, Book.update_all(price: 0)
    assert_raises(ActiveRecord::RecordNotUnique) { Book.update_all(isbn: "1") }
    assert_raises(ActiveRecord::InvalidForeignKey) { Book.update_all(editor_id: 99) }
    assert_raises(ActiveRecord::InvalidForeignKey) { Book.update_all(writer_id: 99) }
  end

  def test_new_row
    writer = Writer.create!(email: "di@example.com", name: "Di")
    Book.update_all(editor_id: writer.id)
    writer.delete
    assert_equal [nil, nil], Book.pluck(:editor_id)
  end
end
