package access

import (
	"errors"
	"fmt"
	"strings"
)

// NATSAuthorization returns the block of a NATS server's configuration that
// admits the roster's clients, as the embedded broker does. It holds no secret.
func (r *Roster) NATSAuthorization() (string, error) {
	if len(r.Clients) == 0 {
		return "", errors.New("no credentials are issued, and a NATS server without users admits everyone")
	}
	var b strings.Builder
	allow := func(what string, subjects []string) {
		fmt.Fprintf(&b, "        %s: {allow: [\n", what)
		for _, subject := range subjects {
			fmt.Fprintf(&b, "          %q\n", subject)
		}
		b.WriteString("        ]}\n")
	}
	b.WriteString("authorization {\n  users: [\n")
	for _, c := range r.Clients {
		publish, subscribe := c.Subjects()
		fmt.Fprintf(&b, "    # %s\n    {\n      nkey: %q\n      permissions: {\n", c.Name, c.PublicKey)
		allow("publish", publish)
		allow("subscribe", subscribe)
		b.WriteString("      }\n    }\n")
	}
	b.WriteString("  ]\n}\n")
	return b.String(), nil
}
