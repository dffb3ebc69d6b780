package main

import "gorm.io/gorm"

type Author struct {
	gorm.Model
	Email    string `gorm:"not null;unique"`
	FullName string `gorm:"size:200;not null;comment:In full"`
	Books    []Book `gorm:"constraint:OnDelete:CASCADE"`
}

type Book struct {
	ID       uint
	AuthorID uint    `gorm:"uniqueIndex:book_title"`
	Title    string  `gorm:"uniqueIndex:book_title"`
	Price    int64   `gorm:"default:12;check:not_free,price > 0"`
	InPrint  bool    `gorm:"not null;default:true"`
	Isbn     *string `gorm:"uniqueIndex"`
	Tags     []Tag   `gorm:"many2many:book_tags;constraint:OnDelete:CASCADE"`
}

type Tag struct {
	ID    uint
	Label string `gorm:"index"`
}

func migrate(db *gorm.DB) {
	if schema := db.Migrator(); schema.HasColumn(&Author{}, "name") {
		must(schema.RenameColumn(&Author{}, "name", "full_name"))
		must(schema.DropColumn(&Author{}, "fax"))
	}
	must(db.AutoMigrate(&Author{}, &Book{}, &Tag{}))
}

func work(db *gorm.DB) {
	var ada Author
	must(db.Preload("Books", "title = ?", "Notes").Preload("Books.Tags").First(&ada).Error)
	expect(ada.FullName, "Ada")
	expect(ada.Books[0].Price, 15)
	expect(ada.Books[0].InPrint, true)
	expect(len(ada.Books[0].Tags), 2)

	must(db.Create(&Book{AuthorID: ada.ID, Title: "Sequel", Price: 1 << 40}).Error)
	fails(db.Model(&Book{}).Where("author_id = ?", ada.ID).Update("isbn", "1"), gorm.ErrDuplicatedKey)
	fails(db.Create(&Book{AuthorID: ada.ID, Price: -1}), gorm.ErrCheckConstraintViolated)
}
