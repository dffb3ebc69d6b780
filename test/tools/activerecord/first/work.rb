require "minitest/autorun"

class Author < ActiveRecord::Base
  has_many :books
end

class Book < ActiveRecord::Base
  belongs_to :author
end

ADA = Author.create!(email: "ada@example.com", name: "Ada")
ADA.books.create!(title: "Notes", isbn: 100, featured: true, tags: %w[old rare], details: { pages: 60 })
ADA.books.create!(isbn: 101)

class Work < Minitest::Test
  def test_reads
    assert_equal ["Untitled", 10, [], {}], Book.where(isbn: 101).pick(:title, :price, :tags, :details)
    assert_equal 2, Book.distinct.count(:reference)
    assert_equal({ "Ada" => 20 }, ADA.books.joins(:author).group(:name).sum(:price))
    rare = Book.includes(:author).find_by("'rare' = ANY (tags) AND details ->> 'pages' = ?", "60")
    assert_equal "Ada", rare.author.name
  end

  def test_locks
    book, stale = Array.new(2) { Book.find_by!(isbn: 100) }
    book.with_lock { book.update!(title: "More notes") }
    assert_raises(ActiveRecord::StaleObjectError) { stale.update!(title: "Lost") }
  end

  def test_upserts
    row = { email: "bo@example.com", name: "Bo", created_at: Time.now, updated_at: Time.now }
    Author.insert_all([row, row])
    Author.upsert_all([row.merge(name: nil)], unique_by: :email)
    assert_equal [nil], Author.where(email: row[:email]).pluck(:name)
    assert_equal ADA, Author.create_or_find_by!(email: ADA.email)
  end

  def test_cascade
    book = Author.create!(email: "cy@example.com").books.create!
    book.author.delete
    refute Book.exists?(book.id)
  end

  def test_constraints
    assert_raises(ActiveRecord::RecordNotUnique) { Author.create!(email: ADA.email) }
    assert_raises(ActiveRecord::RecordNotUnique) { ADA.books.create!(featured: true) }
    assert_raises(ActiveRecord::InvalidForeignKey) { Book.create!(author_id: 99) }
    assert_raises(ActiveRecord::NotNullViolation) { Author.create! }
    assert_raises(ActiveRecord::ValueTooLong) { Author.update_all(name: "x" * 41) }
    error = assert_raises(ActiveRecord::StatementInvalid) { Book.update_all(price: 0) }
    assert_match(/CheckViolation.*not_free/, error.message)
  end
end
