package record

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

var postgres = dialect{
	open: func(u *url.URL) (driver.Connector, string, string, error) {
		if u.Hostname() == "" && u.Query().Get("host") == "" {
			return nil, "", "", errNoHost
		}
		config, err := pgx.ParseConfig(u.String())
		if bad := (*pgconn.ParseConfigError)(nil); errors.As(err, &bad) {
			bad.ConnString = "the DSN"
		}
		if err != nil {
			return nil, "", "", err
		}
		return stdlib.GetConnector(*config), net.JoinHostPort(config.Host, fmt.Sprint(config.Port)), config.Password, nil
	},
	classify: func(err error) (string, class) {
		var e *pgconn.PgError
		if !errors.As(err, &e) {
			return "", unknown
		}
		// Not all of class 40 is a rollback: 40003 says that the outcome is unknown.
		switch e.Code {
		case "40001":
			return "40001 serialization failure", conflict
		case "40P01":
			return "40P01 deadlock", conflict
		}
		return printable(e.Code), map[string]class{"25006": readOnly, "42501": denied, "42P01": missing}[e.Code]
	},
	create:  "CREATE TABLE %s (k bigint PRIMARY KEY, v text NOT NULL)",
	session: func(time.Duration) []string { return nil }, // a pooler would pass a setting on to others
	begin: func(level string, idle time.Duration) []string {
		return []string{fmt.Sprintf("BEGIN ISOLATION LEVEL %s; SET LOCAL idle_in_transaction_session_timeout = %d", level, idle.Milliseconds())}
	},
	read:   "SELECT v FROM %s WHERE k = $1",
	write:  "INSERT INTO %s (k, v) VALUES ($1, $2) ON CONFLICT (k) DO UPDATE SET v = excluded.v",
	append: "INSERT INTO %s AS t (k, v) VALUES ($1, $2) ON CONFLICT (k) DO UPDATE SET v = t.v || ',' || excluded.v",
}

// printable keeps a server's code from needing an escape, which EDN and JSON spell differently.
func printable(code string) string { return "SQLSTATE " + url.QueryEscape(code) }
