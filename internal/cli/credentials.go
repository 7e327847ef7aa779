package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/daemon"
	"github.com/cchmon/cchmon/internal/report"
)

func newCredentials() *cobra.Command {
	list := newRosterList("List the credentials", []string{"NAME", "MAY", "PUBLIC KEY"}, func(r *access.Roster, t *report.Table) {
		for _, c := range r.Clients {
			t.Row(c.Name, describeClient(c), c.PublicKey)
		}
	})
	revoke := &cobra.Command{Use: "revoke NAME", Short: "Revoke credentials, and cut their holder off", Args: cobra.ExactArgs(1)}
	onRoster(revoke, func(f rosterFolder, args []string) error {
		return f.change(func(r *access.Roster) error { return r.RevokeClient(args[0]) },
			"Revoked "+args[0]+`. An external NATS server needs a new "cchmon credentials export".`)
	})
	return newRosterGroup("credentials", "Manage the keys with which collectors reach the broker",
		newCredentialsIssue(), revoke, list, newCredentialsExport())
}

func describeClient(c access.Client) string {
	switch {
	case c.Admin:
		return "do anything"
	case len(c.Sources) > 0:
		return "publish as " + strings.Join(c.Sources, ",")
	case c.Audit:
		return "read events and audit as " + c.Consumer()
	}
	return "read events as " + c.Consumer()
}

func newCredentialsExport() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "export",
		Short:   "Print the authorization block for an external NATS server",
		Example: "  cchmon credentials export --data data > cchmon.conf   # then, in nats.conf: include ./cchmon.conf",
		Args:    cobra.NoArgs,
	}
	return onRoster(cmd, func(f rosterFolder, _ []string) error {
		roster, err := f.read()
		if err != nil {
			return err
		}
		block, err := roster.NATSAuthorization()
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(roster.Clients, func(c access.Client) bool { return c.Admin }) {
			cmd.PrintErrln(`warning: this admits neither serve nor ingest; give them a key with "cchmon credentials issue NAME --admin"`)
		}
		_, err = io.WriteString(cmd.OutOrStdout(), block)
		return err
	})
}

// issuingConfig adds the server's settings that say how a site reaches it.
type issuingConfig struct {
	Roster rosterConfig `yaml:",inline"`
	Broker struct {
		Listen string `help:"the server's broker.listen, for the command that is printed" yaml:"listen"`
		TLS    struct {
			Cert string `help:"the server's broker.tls.cert, for the same" yaml:"cert"`
		} `yaml:"tls"`
	} `yaml:"broker"`
}

// issuing is one run of "credentials issue".
type issuing struct {
	client      access.Client
	reader      bool
	sources     []string
	out, broker string
}

func newCredentialsIssue() *cobra.Command {
	var i issuing
	cmd := &cobra.Command{
		Use:   "issue NAME",
		Short: "Issue a site's key, and print the command to run there",
		Long: "Issue a key that can publish only as the site's own sources, write it to a file, and print the command to run there.\n" +
			"The server keeps only the public half.",
		Example: "  cchmon credentials issue north --config /etc/cchmon/cchmon.yaml --source 'stcp+serial:///dev/ttyS0?name=north'\n" +
			"  cchmon credentials issue hill --data data --url tls://hq.example:4222 --source hill1 --source hill2",
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&i.sources, "source", nil, "a source of the site, by name or as its URL; may be repeated (default: NAME)")
	flags.StringVar(&i.out, "out", "", "`FILE` for the key, which must not exist (default: NAME.nk)")
	flags.StringVar(&i.broker, "url", "", "`URL` at which the site reaches the broker (default: from broker.listen)")
	flags.BoolVar(&i.reader, "reader", false, "for a program that reads the event stream, and publishes nothing")
	flags.BoolVar(&i.client.Audit, "audit", false, "with --reader, let it read discreet listening too")
	flags.BoolVar(&i.client.Admin, "admin", false, "for serve or ingest on another machine than the broker; it may do anything")
	cmd.MarkFlagsMutuallyExclusive("source", "reader", "admin")
	loader := bindPartial(cmd, func() issuingConfig { return issuingConfig{Roster: defaultRosterConfig()} })
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		i.client.Name = args[0]
		return i.run(rosterFolder{cmd, cfg.Roster.Data}, cfg)
	}
	return cmd
}

func (i issuing) run(f rosterFolder, cfg issuingConfig) error {
	if i.client.Audit && !i.reader {
		return errors.New("--audit needs --reader")
	}
	if len(i.sources) == 0 && !i.reader && !i.client.Admin {
		i.sources = []string{i.client.Name}
	}
	urls, err := i.resolveSources()
	if err != nil {
		return err
	}
	broker, advice, err := i.brokerURL(cfg)
	if err != nil {
		return err
	}
	path := cmp.Or(i.out, i.client.Name+".nk")
	if err := i.issue(f, path); err != nil {
		return err
	}
	words := []string{"--nats", broker, "--nats-credentials", filepath.Base(path)}
	if len(urls) == 0 {
		f.cmd.PrintErrf("Its key is %s, and it may %s. Connect with:\n", path, describeClient(i.client))
	} else {
		f.cmd.PrintErrf("Copy %s to the site, delete it here, and run there:\n", path)
		words = append([]string{"cchmon-collector", "--name", i.client.Name, "--data", "collector-data"}, words...)
		for _, u := range urls {
			words = append(words, "--source", u)
		}
	}
	_, err = fmt.Fprintln(f.cmd.OutOrStdout(), shellLine(words))
	for _, line := range advice {
		f.cmd.PrintErrln("note:", line)
	}
	return err
}

// resolveSources sets the client's sources, and gives a URL for each: a pattern,
// where only the name is known.
func (i *issuing) resolveSources() (urls []string, err error) {
	for _, source := range i.sources {
		name, full := source, "PROTOCOL+TRANSPORT://ADDRESS?name="+source
		if strings.Contains(source, "://") {
			parsed, err := collector.CheckSource(source)
			if err != nil {
				return nil, fmt.Errorf("--source: %w", err)
			}
			name, full = parsed.Name, source
		}
		i.client.Sources, urls = append(i.client.Sources, name), append(urls, full)
	}
	return urls, nil
}

// issue saves the roster only once the key is safely written, since a key that
// is lost cannot be shown again.
func (i issuing) issue(f rosterFolder, path string) error {
	created := false
	err := f.add(func(r *access.Roster) error {
		seed, err := r.IssueClient(i.client)
		if err != nil {
			return err
		}
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return fmt.Errorf("%w; name another file with --out", err)
		}
		created = true
		_, err = file.Write(append(seed, '\n'))
		return errors.Join(err, file.Sync(), file.Close())
	}, "Issued credentials "+i.client.Name)
	if err != nil && created {
		return errors.Join(err, os.Remove(path))
	}
	return err
}

// brokerURL also says what the user must check about it.
func (i issuing) brokerURL(cfg issuingConfig) (address string, advice []string, err error) {
	if address = i.broker; address != "" {
		if u, err := url.Parse(address); err != nil || u.Hostname() == "" || u.User != nil {
			return "", nil, errors.New("--url: expected a URL without a password, such as tls://hq.example:4222")
		}
	} else {
		host, port, err := net.SplitHostPort(cmp.Or(cfg.Broker.Listen, ":4222"))
		if err != nil {
			return "", nil, fmt.Errorf("broker.listen: %w", err)
		}
		if host == "" || net.ParseIP(host).IsUnspecified() {
			if host, err = os.Hostname(); err != nil {
				return "", nil, fmt.Errorf("%w; give --url", err)
			}
		}
		address = "nats://" + net.JoinHostPort(host, port)
		if cfg.Broker.TLS.Cert != "" {
			address = "tls://" + net.JoinHostPort(host, port)
		}
		if cfg.Broker.Listen == "" {
			advice = append(advice, `the address is a guess; it holds if the server runs with "--broker-listen :4222". --url gives another`)
		} else if daemon.IsLoopback(cfg.Broker.Listen) {
			advice = append(advice, "broker.listen is on loopback, which no other machine can reach")
		}
	}
	if strings.HasPrefix(address, "tls://") {
		advice = append(advice, "add --nats-ca FILE if the site does not trust the authority of the server's certificate")
	}
	return address, advice, nil
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// shellLine quotes words so that a POSIX shell reads them back as they are.
func shellLine(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
