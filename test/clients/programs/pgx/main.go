// Reads pgspan with pgx, in each of its ways to run a query, and prints a report.
package main

import (
	"context"
	"encoding/json"
	"log"
	"net/netip"
	"os"
	"time"

	"github.com/jackc/pgx/v5"
)

var ctx = context.Background()

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func values(rows pgx.Rows, err error) [][]any {
	return must(pgx.CollectRows(must(rows, err), func(row pgx.CollectableRow) ([]any, error) {
		cells, err := row.Values()
		for i, cell := range cells {
			if instant, ok := cell.(time.Time); ok {
				cells[i] = instant.UnixMilli()
			}
		}
		return cells, err
	}))
}

func main() {
	conn := must(pgx.Connect(ctx, os.Getenv("URL")))
	defer conn.Close(ctx)
	orders, cpu := os.Getenv("ORDERS_SQL"), os.Getenv("CPU_SQL")
	since := time.Date(2024, 3, 1, 1, 0, 0, 0, time.UTC)

	modes := map[string]any{}
	for _, mode := range []pgx.QueryExecMode{
		pgx.QueryExecModeCacheStatement, pgx.QueryExecModeCacheDescribe, pgx.QueryExecModeDescribeExec,
		pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol,
	} {
		modes[mode.String()] = map[string]any{
			"columns": values(conn.Query(ctx, os.Getenv("COLUMNS_SQL"), mode)),
			"orders":  values(conn.Query(ctx, orders, mode, "Zoë", since, 200.5)),
			"cpu":     values(conn.Query(ctx, cpu, mode, "b", since, 2)),
		}
	}

	var client netip.Addr
	var reference int64
	batch := &pgx.Batch{}
	batch.Queue("SELECT client FROM "+os.Getenv("ORDERS")+" WHERE n = $1", 7).
		QueryRow(func(row pgx.Row) error { return row.Scan(&client) })
	batch.Queue("SELECT reference FROM "+os.Getenv("ORDERS")+" WHERE client = $1", netip.MustParseAddr("10.0.0.9")).
		QueryRow(func(row pgx.Row) error { return row.Scan(&reference) })
	must(0, conn.SendBatch(ctx, batch).Close())

	report := map[string]any{"modes": modes, "client": client, "reference": string(must(json.Marshal(reference)))}
	must(0, json.NewEncoder(os.Stdout).Encode(report))
}
