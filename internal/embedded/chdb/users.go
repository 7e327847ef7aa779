package chdb

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"html"
	"regexp"
	"strings"
)

var plainName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// User is someone who may connect.
type User struct {
	Name, Password string
	// Admin may do anything, which includes reading and writing this process's
	// files. Any other user can only read the databases in Reads.
	Admin bool
	Reads []string
}

func checkUsers(users []User) error {
	for _, u := range users {
		if u.Password == "" {
			return fmt.Errorf("database user %s has no password", u.Name)
		}
		for _, name := range append([]string{u.Name}, u.Reads...) {
			if !plainName.MatchString(name) {
				return fmt.Errorf("%q cannot name a user or a database: use letters, digits and _", name)
			}
		}
	}
	return nil
}

type account struct {
	admin    bool
	password [sha256.Size]byte
	pool     *pool
}

func newAccount(u User) *account {
	a := &account{admin: u.Admin, password: sha256.Sum256([]byte(u.Password)), pool: newPool(adminSessions)}
	if !u.Admin {
		a.pool = newPool(readerSessions, "SET ROLE role_"+u.Name, "SET readonly = 2")
	}
	return a
}

func (a *account) accepts(password string) bool {
	sum := sha256.Sum256([]byte(password))
	return subtle.ConstantTimeCompare(sum[:], a.password[:]) == 1
}

// configXML sizes the engine and sets up its access control. The library runs
// every session as the user "default", so that user has no rights of its own,
// only roles, and a reader's session keeps one of them.
func configXML(path string, memory int, users []User) []byte {
	var roles, names strings.Builder
	for _, u := range users {
		if u.Admin {
			continue
		}
		fmt.Fprintf(&names, ", role_%s", u.Name)
		// A session that has used another database has to be able to return to this one.
		fmt.Fprintf(&roles, "\n    <role_%s><grants><query>GRANT SHOW DATABASES ON default.*</query>", u.Name)
		for _, database := range u.Reads {
			fmt.Fprintf(&roles, "<query>GRANT SELECT ON %s.*</query>", database)
		}
		fmt.Fprintf(&roles, "</grants></role_%s>", u.Name)
	}
	return fmt.Appendf(nil, `<!-- Written at each start. -->
<clickhouse>
  <users_config>%[5]s</users_config>
  <mark_cache_size>%[1]d</mark_cache_size>
  <merges_mutations_memory_usage_soft_limit>%[2]d</merges_mutations_memory_usage_soft_limit>
  <profiles><default/></profiles>
  <roles>
    <everything><grants><query>GRANT ALL ON *.* WITH GRANT OPTION</query></grants></everything>%[3]s
  </roles>
  <users><default>
    <password/>
    <profile>default</profile>
    <grants><query>GRANT everything%[4]s</query></grants>
  </default></users>
</clickhouse>
`, memory/16, memory/2, roles.String(), names.String(), html.EscapeString(path))
}
