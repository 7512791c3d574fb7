package record

import (
	"cmp"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
)

var mySQL = dialect{
	open: func(u *url.URL) (driver.Connector, string, string, error) {
		query := u.Query()
		password, _ := u.User.Password()
		password = cmp.Or(password, query.Get("password"), os.Getenv("MYSQL_PWD"))
		user, network, address := cmp.Or(u.User.Username(), query.Get("user")), "tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "3306"))
		if query.Get("socket") != "" {
			network, address = "unix", query.Get("socket")
		} else if u.Hostname() == "" {
			return nil, "", password, errNoHost
		}
		for _, own := range []string{"user", "password", "socket"} {
			query.Del(own)
		}
		config, err := mysql.ParseDSN(fmt.Sprintf("%s(%s)/?%s", network, address, query.Encode()))
		if err != nil {
			return nil, "", password, err
		}
		config.User, config.Passwd, config.DBName, config.Logger = user, password, strings.TrimPrefix(u.Path, "/"), &mysql.NopLogger{}
		connector, err := mysql.NewConnector(config)
		return connector, address, password, err
	},
	classify: func(err error) (string, class) {
		var e *mysql.MySQLError
		if !errors.As(err, &e) {
			return "", unknown
		}
		switch e.Number {
		case 1213: // also Galera's conflict at commit
			return "1213 deadlock", conflict
		case 1020: // under innodb_snapshot_isolation
			return "1020 record changed", conflict
		}
		return fmt.Sprint("error ", e.Number), map[uint16]class{1290: readOnly, 1792: readOnly, 1044: denied, 1142: denied, 1143: denied, 1146: missing}[e.Number]
	},
	create: "CREATE TABLE %s (k bigint PRIMARY KEY, v text NOT NULL) ENGINE=InnoDB",
	session: func(idle time.Duration) []string {
		return []string{fmt.Sprint("SET SESSION wait_timeout = ", int(idle.Seconds()))}
	},
	begin: func(level string, _ time.Duration) []string {
		return []string{"SET TRANSACTION ISOLATION LEVEL " + level, "START TRANSACTION"}
	},
	read:   "SELECT v FROM %s WHERE k = ?",
	write:  "INSERT INTO %s (k, v) VALUES (?, ?) ON DUPLICATE KEY UPDATE v = VALUES(v)",
	append: "INSERT INTO %s (k, v) VALUES (?, ?) ON DUPLICATE KEY UPDATE v = CONCAT(v, ',', VALUES(v))",
}
