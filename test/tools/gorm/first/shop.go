package main

import (
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

type Author struct {
	gorm.Model
	Email string `gorm:"not null;unique"`
	Name  string `gorm:"size:40;comment:As on the cover"`
	Fax   string
	Books []Book `gorm:"constraint:OnDelete:CASCADE"`
}

type Book struct {
	ID       uint
	AuthorID uint   `gorm:"uniqueIndex:book_title"`
	Title    string `gorm:"uniqueIndex:book_title"`
	Price    int32  `gorm:"default:10;check:not_free,price > 0"`
	Tags     []Tag  `gorm:"many2many:book_tags;constraint:OnDelete:CASCADE"`
}

type Tag struct {
	ID    uint
	Label string `gorm:"index"`
}

func migrate(db *gorm.DB) {
	must(db.AutoMigrate(&Author{}, &Book{}, &Tag{}))
}

func work(db *gorm.DB) {
	books := []Book{{Title: "Notes", Tags: []Tag{{Label: "old"}, {Label: "rare"}}}, {Title: "Odes"}}
	ada := Author{Email: "ada@example.com", Name: "A.", Books: books}
	must(db.Create(&ada).Error)

	upsert := clause.OnConflict{
		Columns:   []clause.Column{{Name: "email"}},
		DoUpdates: clause.AssignmentColumns([]string{"name"}),
	}
	must(db.Clauses(upsert).Create(&Author{Email: ada.Email, Name: "Ada"}).Error)
	must(db.Transaction(func(tx *gorm.DB) error {
		var book Book
		must(tx.Clauses(clause.Locking{Strength: "UPDATE"}).First(&book).Error)
		return tx.Model(&book).Update("price", gorm.Expr("price + ?", 5)).Error
	}))

	var found Author
	must(db.Preload("Books", "price > ?", 10).Preload("Books.Tags").First(&found, ada.ID).Error)
	expect(found.Name, "Ada")
	expect(len(found.Books), 1)
	expect(found.Books[0].Price, 15)
	expect(len(found.Books[0].Tags), 2)

	bo := Author{Email: "bo@example.com", Books: []Book{{Title: "Lost"}}}
	must(db.Create(&bo).Error)
	must(db.Unscoped().Delete(&bo).Error)
	fails(db.First(&Book{}, bo.Books[0].ID), gorm.ErrRecordNotFound)

	fails(db.Create(&Author{Email: ada.Email}), gorm.ErrDuplicatedKey)
	fails(db.Create(&Book{AuthorID: ada.ID, Title: "Odes"}), gorm.ErrDuplicatedKey)
	fails(db.Create(&Book{AuthorID: 99}), gorm.ErrForeignKeyViolated)
	fails(db.Create(&Book{AuthorID: ada.ID, Price: -1}), gorm.ErrCheckConstraintViolated)
}
