package record

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"
)

const connectTimeout = 5 * time.Second

// A class is what an error of the server means for a run.
type class int

const (
	unknown  class = iota
	conflict       // the transaction is rolled back, for the sake of another
	readOnly       // the node is a replica
	denied         // a privilege is missing
	missing        // the table is
)

// A dialect is what differs between databases. In its statements, %s is the table.
type dialect struct {
	// open returns a connector, and its address and password.
	open func(*url.URL) (c driver.Connector, address, password string, err error)
	// classify returns the server's code for an error, or "" if it is not the server's.
	classify func(error) (code string, _ class)

	create, read, write, append string
	// session and begin start a connection and a transaction. One of them has the server end a
	// transaction that is idle for so long, since a client that is cut off would keep its locks.
	session func(idle time.Duration) []string
	begin   func(level string, idle time.Duration) []string
}

// A node is one server, known in messages by its address alone.
type node struct {
	*dialect
	db      *sql.DB
	address string
	secrets []string
}

// Go's MySQL driver writes an address as tcp(host:port), and so do many of its users.
var driverAddress = regexp.MustCompile(`^(mysql://(?:.*@)?)tcp\(([^)]*)\)`)

// parseDSN never quotes its argument, in which a password could be anywhere.
func parseDSN(dsn string) (*node, error) {
	scheme, rest, isURL := strings.Cut(strings.TrimSpace(dsn), "://")
	n := &node{dialect: map[string]*dialect{"postgres": &postgres, "postgresql": &postgres, "mysql": &mySQL, "mariadb": &mySQL}[scheme]}
	if n.dialect == nil || !isURL {
		return nil, errors.New("it must be a URL, such as postgres://USER:PASSWORD@HOST:PORT/DATABASE or mysql://USER:PASSWORD@HOST:PORT/DATABASE")
	}
	u, err := url.Parse(driverAddress.ReplaceAllString(scheme+"://"+rest, "$1$2"))
	if end := strings.IndexAny(rest, "/?#"); err != nil || end >= 0 && strings.ContainsAny(rest[end:], "@#") {
		return nil, errors.New("it is not a valid URL; check the port, and percent-encode any of @ / ? # % or space in the password")
	}
	if _, err := url.ParseQuery(u.RawQuery); err != nil {
		return nil, errors.New("what follows the ? is not valid; percent-encode any of % ; & in a value")
	}
	password, _ := u.User.Password()
	n.secrets = []string{password, u.Query().Get("password"), u.Query().Get("sslpassword")}
	connector, address, password, err := n.open(u)
	if n.address, n.secrets = address, append(n.secrets, password); err != nil {
		return nil, errors.New(n.redact(err.Error()))
	}
	n.db = sql.OpenDB(connector)
	n.db.SetMaxIdleConns(0)
	return n, nil
}

var errNoHost = errors.New("it names no host, and there is no default")

func (n *node) redact(text string) string {
	for _, secret := range n.secrets {
		if secret != "" {
			text = strings.NewReplacer(secret, "xxxxx", url.QueryEscape(secret), "xxxxx", url.PathEscape(secret), "xxxxx").Replace(text)
		}
	}
	return strings.Join(strings.Fields(text), " ")
}

// explain is the only way that a driver's error reaches a user.
func (n *node) explain(err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%s did not answer in time", n.address)
	}
	return fmt.Errorf("%s: %s", n.address, n.redact(err.Error()))
}

func (n *node) connect(ctx context.Context) (*sql.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	conn, err := n.db.Conn(ctx)
	if err != nil {
		return nil, fmt.Errorf("cannot connect: %w", n.explain(err))
	}
	return conn, nil
}
