package cli

import (
	"errors"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/crypto/bcrypt"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
)

// admin runs the commands that manage one data folder's roster.
type admin struct {
	t    *testing.T
	data string
}

func newAdmin(t *testing.T) admin {
	access.PasswordCost = bcrypt.MinCost
	return admin{t, filepath.Join(t.TempDir(), "data")}
}

func (a admin) run(in io.Reader, args ...string) (stdout, stderr string, err error) {
	var out, notes strings.Builder
	root := New()
	root.SilenceUsage, root.SilenceErrors = true, true
	root.SetArgs(append(args, "--data", a.data))
	root.SetIn(in)
	root.SetOut(&out)
	root.SetErr(&notes)
	err = root.ExecuteContext(a.t.Context())
	return out.String(), notes.String(), err
}

func (a admin) ok(args ...string) string {
	a.t.Helper()
	out, _, err := a.run(strings.NewReader(""), args...)
	a.check(err)
	return out
}

func (a admin) fails(want, input string, args ...string) {
	a.t.Helper()
	if out, _, err := a.run(strings.NewReader(input), args...); err == nil || !strings.Contains(err.Error(), want) || out != "" {
		a.t.Errorf("%q gave %q and %v, want an error with %q", args, out, err, want)
	}
}

func (a admin) check(err error) {
	a.t.Helper()
	if err != nil {
		a.t.Fatal(err)
	}
}

func (a admin) roster() *access.Roster {
	roster, err := access.In(a.data).Roster()
	a.check(err)
	return roster
}

func (a admin) file(name string) string { return filepath.Join(filepath.Dir(a.data), name) }

func TestUserCommands(t *testing.T) {
	a := newAdmin(t)
	a.fails("there is no folder", "", "user", "list")
	a.fails("there is no folder", "", "user", "remove", "desk")
	a.fails("unknown flag", "", "user", "add", "desk", "--password", "correct horse")
	a.fails("10 characters", "short\n", "user", "add", "desk")
	a.fails("several lines", "correct horse\nbattery\n", "user", "add", "desk")

	a.check(os.WriteFile(a.file("password"), []byte("\uFEFF correct horse \r\n"), 0o600)) // as Notepad saves it
	a.ok("user", "add", "desk", "--password-file", a.file("password"))
	a.check(bcrypt.CompareHashAndPassword([]byte(a.roster().Users[0].PasswordHash), []byte(" correct horse ")))
	a.fails("exists", "", "user", "add", "desk")
	a.fails("there is no user", "", "user", "passwd", "nobody")
	a.fails("audit", "", "user", "set", "desk")

	for flag, want := range map[string]bool{"--audit": true, "--audit=false": false} {
		a.ok("user", "set", "desk", flag)
		if list := a.ok("user", "list"); strings.Contains(list, "audit") != want || strings.Contains(list, "$2") {
			t.Errorf("after %s:\n%s", flag, list)
		}
	}
	before := a.roster().Users[0].PasswordHash
	_, _, err := a.run(strings.NewReader("another password\n"), "user", "passwd", "desk")
	if a.check(err); a.roster().Users[0].PasswordHash == before {
		t.Error("the password is unchanged")
	}
	a.ok("user", "remove", "desk")
	if r := a.roster(); len(r.Users) != 0 || !r.SignIn {
		t.Errorf("at the end: %+v", r)
	}
}

func TestPasswordIsAskedForTwiceAtATerminal(t *testing.T) {
	a := newAdmin(t)
	keyboard, terminal, err := pty.Open()
	a.check(err)
	defer keyboard.Close()
	defer terminal.Close()
	_, err = keyboard.WriteString("correct horse\ncorrect house\n")
	a.check(err)
	if _, prompts, err := a.run(terminal, "user", "add", "desk"); err == nil || !strings.Contains(err.Error(), "differ") || prompts != "Password: \nAgain: \n" {
		t.Errorf("got %q, %v", prompts, err)
	}
}

func TestTokenCommands(t *testing.T) {
	a := newAdmin(t)
	a.ok("token", "issue", "prometheus", "--metrics-only")
	secret, notes, err := a.run(nil, "token", "issue", "reports", "--expires", "90d")
	a.check(err)
	if len(strings.Fields(secret)) != 1 || !strings.Contains(notes, "needs a sign-in") || !strings.Contains(notes, a.data) {
		t.Errorf("printed %q and %q", secret, notes)
	}
	tokens := a.roster().Tokens
	if days := time.Until(tokens[1].Expires).Hours() / 24; days < 89 || days > 91 || slices.Contains(tokens[1].Permissions, access.Audit) ||
		!slices.Equal(tokens[0].Permissions, []access.Permission{access.Metrics}) {
		t.Errorf("issued %+v", tokens)
	}
	a.fails("exists", "", "token", "issue", "Reports")
	a.fails("ASCII", "", "token", "issue", "a b")
	a.fails("not in the future", "", "token", "issue", "x", "--expires", "2001-01-01")
	a.fails("neither a length", "", "token", "issue", "x", "--expires", "90")
	a.ok("token", "revoke", "prometheus")
	a.fails("there is no token", "", "token", "revoke", "prometheus")
	if list := a.ok("token", "list"); !strings.Contains(list, "reports") || strings.Contains(list, "prometheus") || strings.Contains(list, "cchmon_") {
		t.Errorf("the list is\n%s", list)
	}
}

func FuzzExpiry(f *testing.F) {
	for _, seed := range []string{"90d", "12h", "2099-01-31", "-1h", "65535d", "d"} {
		f.Add(seed)
	}
	now := time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)
	f.Fuzz(func(t *testing.T, text string) {
		// Zero would be a token that never expires.
		if expires, err := parseExpiry(text, now); err == nil && text != "" && !expires.After(now) {
			t.Errorf("gave %s", expires)
		}
	})
}

func TestCredentialsIssuePrintsTheSitesCommand(t *testing.T) {
	a := newAdmin(t)
	a.check(os.WriteFile(a.file("cchmon.yaml"), []byte("zone: UTC\nbroker:\n  listen: hq.example:4333\n  tls: {cert: c.pem, key: k.pem}\n"), 0o600))
	const source = "pei+serial:///dev/ttyUSB0?baud=38400&name=hill1"
	line := a.ok("credentials", "issue", "hill", "--config", a.file("cchmon.yaml"), "--source", source, "--out", a.file("hill's $key"))
	words, err := exec.Command("sh", "-c", `printf '%s\n' `+line).Output()
	a.check(err)
	want := []string{
		"cchmon-collector", "--name", "hill", "--data", "collector-data", "--nats", "tls://hq.example:4333",
		"--nats-credentials", "hill's $key", "--source", source, "",
	}
	if got := strings.Split(string(words), "\n"); !slices.Equal(got, want) {
		t.Errorf("a shell reads %q", got)
	}
	if info, err := os.Stat(a.file("hill's $key")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the key: %v, %v", info, err)
	}

	a.fails("--out", "", "credentials", "issue", "dale", "--out", a.file("hill's $key"))
	a.fails(`belongs to "hill"`, "", "credentials", "issue", "dale", "--source", "hill1", "--out", a.file("dale"))
	a.fails("source", "", "credentials", "issue", "dale", "--source", "*", "--out", a.file("dale"))
	a.fails("named as sources", "", "credentials", "issue", "../dale")
	a.fails("needs --reader", "", "credentials", "issue", "dale", "--audit")
	if _, err := os.Stat(a.file("dale")); !errors.Is(err, os.ErrNotExist) || len(a.roster().Clients) != 1 {
		t.Errorf("a refusal left something behind: %v, %+v", err, a.roster())
	}
	if list := a.ok("credentials", "list"); !strings.Contains(list, "publish as hill1") {
		t.Errorf("the list is\n%s", list)
	}
	a.ok("credentials", "revoke", "hill")
	a.fails("admits everyone", "", "credentials", "export")
}

func TestExportedCredentialsHoldInARealServer(t *testing.T) {
	a := newAdmin(t)
	a.ok("credentials", "issue", "north", "--out", a.file("north"))
	a.ok("credentials", "issue", "ingest", "--admin", "--out", a.file("ingest"))
	a.ok("credentials", "issue", "map", "--reader", "--out", a.file("map"))
	a.check(os.WriteFile(a.file("cchmon.conf"), []byte(a.ok("credentials", "export")), 0o600))
	a.check(os.WriteFile(a.file("nats.conf"), []byte("listen: \"127.0.0.1:-1\"\njetstream {}\ninclude ./cchmon.conf\n"), 0o600))
	opts, err := server.ProcessConfigFile(a.file("nats.conf"))
	a.check(err)
	opts.StoreDir, opts.NoSigs = t.TempDir(), true
	s, err := server.NewServer(opts)
	a.check(err)
	s.Start()
	t.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	connect := func(key string) jetstream.JetStream {
		nc, err := bus.Connect(bus.Config{URL: config.Secret(s.ClientURL()), Credentials: a.file(key)}, key, slog.New(slog.DiscardHandler))
		a.check(err)
		t.Cleanup(nc.Close)
		js, err := jetstream.New(nc)
		a.check(err)
		return js
	}
	if _, err := nats.Connect(s.ClientURL()); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("without credentials: %v", err)
	}
	a.check(bus.EnsureStreams(t.Context(), connect("ingest"), brokertest.Streams()))
	north, reader := connect("north"), connect("map")
	_, err = north.Publish(t.Context(), events.Subject("north", events.KindStatus), []byte("heard"))
	a.check(err)
	consumer, err := reader.CreateConsumer(t.Context(), events.Stream, jetstream.ConsumerConfig{Durable: "reader_map"})
	a.check(err)
	msg, err := consumer.Next()
	a.check(err)
	a.check(msg.DoubleAck(t.Context()))

	for js, subject := range map[jetstream.JetStream]string{
		north: events.Subject("south", events.KindStatus), reader: "$JS.API.STREAM.INFO." + events.AuditStream,
	} {
		a.check(errors.Join(js.Conn().Publish(subject, nil), js.Conn().Flush()))
		if err := js.Conn().LastError(); !errors.Is(err, nats.ErrPermissionViolation) {
			t.Errorf("%s: %v", subject, err)
		}
	}
}
