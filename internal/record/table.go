package record

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onecopy-dev/onecopy/internal/show"
)

const (
	// setupTimeout is for creating the table, and for each node to see it. dropTimeout is for all attempts.
	setupTimeout = 8 * time.Second
	dropTimeout  = 15 * time.Second
)

var errGarbled = errors.New("the table holds what no client wrote")

// A table is the one object that a run makes. No part of a statement is a user's text.
type table struct {
	*dialect
	nodes               []*node
	name, level, server string
	idle                time.Duration
	mayExist            bool
}

func newTable(o Options) (*table, error) {
	t := &table{name: "onecopy_" + strings.ToLower(rand.Text()), level: strings.ToUpper(strings.ReplaceAll(o.Isolation, "-", " "))}
	t.idle = min(o.TxnTimeout, 24*time.Hour).Truncate(time.Second) + time.Second
	for i, dsn := range o.DSNs {
		n, err := parseDSN(dsn)
		if err == nil {
			if t.nodes, t.dialect = append(t.nodes, n), n.dialect; n.dialect != t.nodes[0].dialect {
				err = errors.New("it is for another kind of database than the first")
			}
		}
		if err != nil {
			t.close()
			return nil, fmt.Errorf("DSN %d: %w", i+1, err)
		}
	}
	if len(t.nodes) == 0 {
		return nil, errors.New("give --dsn, or set ONECOPY_DSN; there is no default address")
	}
	return t, nil
}

func (t *table) close() {
	for _, n := range t.nodes {
		_ = n.db.Close() // nothing is left to send
	}
}

// create makes the table on the first node, and tries every statement on every node.
func (t *table) create(ctx context.Context) error {
	conns := make([]*sql.Conn, len(t.nodes))
	for i, n := range t.nodes {
		var err error
		if conns[i], err = n.connect(ctx); err != nil {
			return err
		}
		defer conns[i].Close()
	}
	ctx, cancel := context.WithTimeout(ctx, setupTimeout)
	defer cancel()
	first := t.nodes[0]
	if err := conns[0].QueryRowContext(ctx, "SELECT version()").Scan(&t.server); err != nil {
		return first.explain(err)
	}
	t.server, _, _ = strings.Cut(show.Text(t.server), " (")
	// To drop it first shows that it can be dropped, while there is nothing to leave behind.
	if _, err := conns[0].ExecContext(ctx, "DROP TABLE IF EXISTS "+t.name); err != nil {
		return fmt.Errorf("cannot create and drop a table: %w", first.explain(err))
	}
	_, err := conns[0].ExecContext(ctx, fmt.Sprintf(t.dialect.create, t.name))
	if err != nil {
		code, _ := t.classify(err)
		t.mayExist = code == ""
		return fmt.Errorf("cannot create a table: %w", first.explain(err))
	}
	t.mayExist = true
	for i, n := range t.nodes {
		if err := t.try(ctx, n, conns[i]); err != nil {
			return err
		}
	}
	return nil
}

// try waits for the table to reach a node. A replica may refuse to write.
func (t *table) try(ctx context.Context, n *node, conn *sql.Conn) error {
	for waited := false; ; waited = true {
		_, err := t.execute(ctx, conn, []op{{read: true, key: -1}, {key: -1, list: true}})
		_, class := t.classify(err)
		if _, rollback := conn.ExecContext(ctx, "ROLLBACK"); err == nil {
			err = rollback
		}
		switch {
		case err == nil || class == readOnly:
			return nil
		case waited && ctx.Err() != nil:
			return fmt.Errorf("%s does not see the table made on %s: the DSNs must be nodes of one database", n.address, t.nodes[0].address)
		case class != missing:
			return fmt.Errorf("cannot use the table: %w", n.explain(err))
		}
		pause(ctx)
	}
}

// drop tries each node in turn, since one may be down or restarting.
func (t *table) drop(ctx context.Context) (cause error) {
	if !t.mayExist {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, dropTimeout)
	defer cancel()
	for i := 0; ctx.Err() == nil; i++ {
		n := t.nodes[i%len(t.nodes)]
		conn, err := n.connect(ctx)
		if err == nil {
			_, err = conn.ExecContext(ctx, "DROP TABLE "+t.name)
			_ = conn.Close() // its work is done
			// Only the node that made the table knows that it is gone, and not just yet to arrive.
			if _, class := t.classify(err); err == nil || class == missing && n == t.nodes[0] {
				return nil
			}
			err = n.explain(err)
		}
		if cause == nil {
			cause = err
		}
		pause(ctx)
	}
	return fmt.Errorf("the table %s is left behind, for you to drop: %w", t.name, cause)
}

// execute begins a transaction and runs its operations, up to the first error. It returns them with their results.
func (t *table) execute(ctx context.Context, conn *sql.Conn, txn []op) ([]op, error) {
	for _, statement := range t.begin(t.level, t.idle) {
		if _, err := conn.ExecContext(ctx, statement); err != nil {
			return nil, err
		}
	}
	done := slices.Clone(txn)
	for i, o := range txn {
		var err error
		switch {
		case o.read:
			done[i].got, err = t.get(ctx, conn, o)
		case o.list:
			_, err = conn.ExecContext(ctx, fmt.Sprintf(t.append, t.name), o.key, strconv.FormatInt(o.value, 10))
		default:
			_, err = conn.ExecContext(ctx, fmt.Sprintf(t.write, t.name), o.key, strconv.FormatInt(o.value, 10))
		}
		if err != nil {
			return nil, err
		}
	}
	return done, nil
}

func (t *table) get(ctx context.Context, conn *sql.Conn, o op) (values []int64, err error) {
	var text string
	switch err := conn.QueryRowContext(ctx, fmt.Sprintf(t.read, t.name), o.key).Scan(&text); {
	case errors.Is(err, sql.ErrNoRows):
		return nil, nil
	case err != nil:
		return nil, err
	}
	for field := range strings.SplitSeq(text, ",") {
		v, err := strconv.ParseInt(field, 10, 64)
		if values = append(values, v); err != nil || !o.list && len(values) > 1 {
			return nil, fmt.Errorf("%w: key %d has %q", errGarbled, o.key, show.Clip(text, 200))
		}
	}
	return values, nil
}
