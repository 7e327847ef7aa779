package deploy

import (
	"crypto/sha256"
	"encoding/xml"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config/configtest"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/embedded/chdb"
)

const webhook = "https://pager.example.org/hook?a=1&b=$x"

// stack is the Compose project, as Docker's own loader reads it after ./setup.
type stack struct {
	*types.Project
	t *testing.T
}

func setUp(t *testing.T) stack {
	t.Helper()
	dir := t.TempDir()
	must(t, os.WriteFile(dir+"/alertmanager.yml", []byte(read(t, "compose/alertmanager.yml")), 0o600))
	setup := exec.Command("bash", "-c", read(t, "compose/setup"), dir+"/setup")
	setup.Stdin = strings.NewReader(webhook + "\n")
	if out, err := setup.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	home, err := filepath.Abs("compose")
	must(t, err)
	project, err := loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir: home, ConfigFiles: types.ToConfigFiles([]string{"compose/compose.yaml"}),
	})
	must(t, err)
	for name, secret := range project.Secrets {
		secret.File = strings.Replace(secret.File, home, dir, 1)
		project.Secrets[name] = secret
	}
	return stack{project, t}
}

// files lays out the single files that a service's container would see, and
// returns its root. Paths of secrets within them are moved there too.
func (s stack) files(service string) string {
	s.t.Helper()
	root := s.t.TempDir()
	place := func(source, target string) {
		content := strings.ReplaceAll(read(s.t, source), "/run/secrets/", root+"/run/secrets/")
		must(s.t, os.MkdirAll(filepath.Dir(root+target), 0o700))
		must(s.t, os.WriteFile(root+target, []byte(content), 0o600))
	}
	for _, secret := range s.Services[service].Secrets {
		place(s.Secrets[secret.Source].File, secret.Target)
	}
	for _, v := range s.Services[service].Volumes {
		if v.Type == types.VolumeTypeBind && filepath.Ext(v.Source) != "" {
			place(v.Source, v.Target)
		}
	}
	return root
}

func (s stack) cchmon() app.Config {
	s.t.Helper()
	cfg, err := configtest.Load(s.t, s.files("cchmon")+"/etc/cchmon/cchmon.yaml", app.DefaultConfig)
	must(s.t, err)
	return cfg
}

func TestComposeExposesNothing(t *testing.T) {
	s := setUp(t)
	for name, service := range s.Services {
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s publishes port %d beyond loopback", name, port.Target)
			}
		}
		for variable := range service.Environment {
			if strings.HasSuffix(variable, "PASSWORD") {
				t.Errorf("%s has %s in its environment", name, variable)
			}
		}
		for _, v := range service.Volumes {
			if _, err := os.Stat(v.Source); v.Type == types.VolumeTypeBind && (!v.ReadOnly || err != nil && !strings.Contains(v.Source, "/dist/")) {
				t.Errorf("%s mounts %s, which is writable or missing", name, v.Source)
			}
		}
	}
	info, err := os.Stat(filepath.Dir(s.Secrets["nats_url"].File))
	if must(t, err); info.Mode().Perm() != 0o700 {
		t.Errorf("the secrets' folder has mode %v", info.Mode())
	}
	build := s.Services["cchmon"].Build
	read(t, filepath.Join(build.Context, build.Dockerfile))
}

func TestComposeBrokerAdmitsOnlyCchmon(t *testing.T) {
	s := setUp(t)
	opts, err := server.ProcessConfigFile(s.files("nats") + s.Services["nats"].Command[1])
	must(t, err)
	address, err := url.Parse(s.cchmon().NATS.URL.Reveal())
	if must(t, err); address.Host != fmt.Sprintf("nats:%d", opts.Port) {
		t.Errorf("cchmon looks for the broker at %s", address.Host)
	}
	opts.Host, opts.Port, opts.StoreDir, opts.NoSigs = "127.0.0.1", server.RANDOM_PORT, t.TempDir(), true
	broker, err := server.NewServer(opts)
	must(t, err)
	broker.Start()
	defer broker.WaitForShutdown()
	defer broker.Shutdown()
	if !broker.ReadyForConnections(time.Minute) {
		t.Fatal("the broker did not start")
	}
	if _, err := nats.Connect(broker.ClientURL()); err == nil {
		t.Error("a stranger is admitted")
	}
	address.Host = broker.Addr().String()
	nc, err := nats.Connect(address.String(), nats.Timeout(time.Minute))
	must(t, err)
	defer nc.Close()
	js, err := jetstream.New(nc)
	must(t, err)
	must(t, bus.EnsureStreams(t.Context(), js, brokertest.Streams()))

	if image := s.Services["nats"].Image; !strings.HasPrefix(image, "nats:"+server.VERSION[:4]) {
		t.Errorf("the image is %s, and the tests run %s", image, server.VERSION)
	}
}

func TestComposeGrafanaOnlyReads(t *testing.T) {
	type user struct {
		XMLName  xml.Name
		Hash     string   `xml:"password_sha256_hex"`
		Profile  string   `xml:"profile"`
		Grants   []string `xml:"grants>query"`
		Readonly int      `xml:"readonly"`
	}
	var merged struct {
		Profile user `xml:"profiles>reader"`
		Reader  user `xml:"users>reader"`
		Writer  user `xml:"users>cchmon"`
	}
	s := setUp(t)
	users := s.files("clickhouse") + "/etc/clickhouse-server/users.d/"
	for _, file := range []string{"cchmon.xml", "passwords.xml"} {
		must(t, xml.Unmarshal([]byte(read(t, users+file)), &merged))
	}
	if r := merged.Reader; *s.Services["grafana"].Environment["CCHMON_GRAFANA_USER"] != "reader" ||
		r.Profile != "reader" || merged.Profile.Readonly != 2 || !slices.Equal(r.Grants, []string{"GRANT SELECT ON cchmon.*"}) {
		t.Errorf("Grafana's user may do more than read the ordinary record: %+v", merged)
	}
	for hash, password := range map[string]string{
		merged.Reader.Hash: read(t, s.files("grafana")+"/run/secrets/reader_password"),
		merged.Writer.Hash: s.cchmon().Store.ClickHouse.Password.Reveal(),
	} {
		if hash != fmt.Sprintf("%x", sha256.Sum256([]byte(password))) {
			t.Errorf("ClickHouse would refuse the password whose hash should be %q", hash)
		}
	}
	if image := s.Services["clickhouse"].Image; !strings.HasSuffix(image, ":"+chdb.Version[:4]) {
		t.Errorf("the image is %s, and the tests run %s", image, chdb.Version)
	}
}

func TestComposeAlerting(t *testing.T) {
	s := setUp(t)
	routes := s.files("alertmanager") + "/run/secrets/alertmanager.yml"
	run(t, "amtool", "check-config", routes)
	run(t, "amtool", "config", "routes", "test", "--config.file="+routes, "--verify.receivers=control-room", "alertname=Emergency")
	if !strings.Contains(read(t, routes), "'"+webhook+"'") {
		t.Errorf("the webhook's URL is not in:\n%s", read(t, routes))
	}
	run(t, "promtool", "check", "config", s.files("prometheus")+"/etc/prometheus/prometheus.yml")
}
