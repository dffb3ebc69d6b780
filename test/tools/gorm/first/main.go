// Runs `migrate` or `work`, and prints each statement that GORM sends.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
)

type printer struct{ logger.Interface }

func (printer) Trace(_ context.Context, _ time.Time, statement func() (string, int64), _ error) {
	sql, _ := statement()
	fmt.Println(sql)
}

func must(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func expect[T comparable](got, want T) {
	if got != want {
		log.Panicf("got %v, want %v", got, want)
	}
}

func fails(result *gorm.DB, want error) {
	if !errors.Is(result.Error, want) {
		log.Panicf("got %v, want %v", result.Error, want)
	}
}

func main() {
	config := gorm.Config{TranslateError: true, Logger: printer{logger.Discard}}
	db, err := gorm.Open(postgres.Open(os.Getenv("DATABASE_URL")), &config)
	must(err)
	map[string]func(*gorm.DB){"migrate": migrate, "work": work}[os.Args[1]](db)
}
