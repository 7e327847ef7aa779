package main

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/backend/grpcplugin"
	"github.com/grafana/grafana-plugin-sdk-go/data"
	"github.com/grafana/grafana-plugin-sdk-go/genproto/pluginv2"
	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"go.yaml.in/yaml/v3"

	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/testkit"
)

var buildDir string

func TestMain(m *testing.M) {
	m.Run()
	_ = os.RemoveAll(buildDir)
}

// executable is built as "make build" does, so that the two share a cache.
var executable = sync.OnceValues(func() (path string, err error) {
	if buildDir, err = os.MkdirTemp("", "cchmon-plugin-"); err != nil {
		return "", err
	}
	path = filepath.Join(buildDir, "gpx_cchmon")
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", path, ".")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, nil
})

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		check(tb, err)
		return value
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// grafana is the server's side of the plugin protocol.
type grafana struct {
	data        pluginv2.DataClient
	diagnostics pluginv2.DiagnosticsClient
	streams     pluginv2.StreamClient
	sources     map[string]*pluginv2.PluginContext
}

// startPlugin runs the executable with Grafana's handshake, over gRPC.
func startPlugin(tb testing.TB) *grafana {
	client := plugin.NewClient(&plugin.ClientConfig{
		Cmd: exec.Command(must(executable())(tb)),
		HandshakeConfig: plugin.HandshakeConfig{
			ProtocolVersion: grpcplugin.ProtocolVersion, MagicCookieKey: grpcplugin.MagicCookieKey, MagicCookieValue: grpcplugin.MagicCookieValue,
		},
		VersionedPlugins: map[int]plugin.PluginSet{grpcplugin.ProtocolVersion: {
			"data": &grpcplugin.DataGRPCPlugin{}, "diagnostics": &grpcplugin.DiagnosticsGRPCPlugin{}, "stream": &grpcplugin.StreamGRPCPlugin{},
		}},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		SkipHostEnv:      true,
		Logger:           hclog.NewNullLogger(),
	})
	tb.Cleanup(client.Kill)
	rpc := must(client.Client())(tb)
	return &grafana{
		data:        must(rpc.Dispense("data"))(tb).(pluginv2.DataClient),
		diagnostics: must(rpc.Dispense("diagnostics"))(tb).(pluginv2.DiagnosticsClient),
		streams:     must(rpc.Dispense("stream"))(tb).(pluginv2.StreamClient),
		sources:     map[string]*pluginv2.PluginContext{},
	}
}

// provision adds the data source of a file in deploy/grafana, in an environment
// that points at a server. edit may change its jsonData. It returns its UID.
func (g *grafana) provision(tb testing.TB, file string, server store.Server, edit func(map[string]any)) string {
	u := must(url.Parse(server.URL.Reveal()))(tb)
	password, _ := u.User.Password()
	environment := map[string]string{
		"CCHMON_GRAFANA_USER": u.User.Username(), "CCHMON_GRAFANA_PASSWORD": password, "CCHMON_GRAFANA_AUDITOR_PASSWORD": password,
		"CCHMON_GRAFANA_DATABASE_URL": u.Scheme + "://" + u.Host + u.Path,
	}
	text := must(os.ReadFile(filepath.Join(testkit.Root(tb), "deploy/grafana", file)))(tb)
	var parsed struct {
		Datasources []struct {
			UID, Type string
			JSONData  map[string]any    `yaml:"jsonData"`
			Secure    map[string]string `yaml:"secureJsonData"`
		}
	}
	check(tb, yaml.Unmarshal([]byte(os.Expand(string(text), func(name string) string { return environment[name] })), &parsed))
	source := parsed.Datasources[0]
	if edit != nil {
		edit(source.JSONData)
		source.UID += fmt.Sprint("-", len(g.sources))
	}
	g.sources[source.UID] = &pluginv2.PluginContext{
		PluginId: source.Type, User: &pluginv2.User{Login: "viewer"},
		DataSourceInstanceSettings: &pluginv2.DataSourceInstanceSettings{
			Uid:      source.UID,
			JsonData: must(json.Marshal(source.JSONData))(tb), DecryptedSecureJsonData: source.Secure,
		},
	}
	return source.UID
}

const (
	ordinaryFile = "provisioning/datasources/cchmon.yaml"
	auditFile    = "audit/datasources/cchmon-audit.yaml"
	interval     = time.Minute
)

// query runs one query, and gives its one frame.
func (g *grafana) query(tb testing.TB, uid string, model any, from, to time.Time) (*data.Frame, error) {
	tb.Helper()
	if g.sources[uid] == nil {
		tb.Fatalf("no data source %q is provisioned", uid)
	}
	raw := must(g.data.QueryData(tb.Context(), &pluginv2.QueryDataRequest{
		PluginContext: g.sources[uid],
		Queries: []*pluginv2.DataQuery{{
			RefId: "A", Json: must(json.Marshal(model))(tb), IntervalMS: interval.Milliseconds(), MaxDataPoints: 300,
			TimeRange: &pluginv2.TimeRange{FromEpochMS: from.UnixMilli(), ToEpochMS: to.UnixMilli()},
		}},
	}))(tb)
	response := must(backend.FromProto().QueryDataResponse(raw))(tb).Responses["A"]
	if response.Error != nil {
		return nil, response.Error
	}
	if len(response.Frames) != 1 {
		tb.Fatalf("got %d frames", len(response.Frames))
	}
	return response.Frames[0], nil
}

func (g *grafana) health(tb testing.TB, uid string) (ok bool, message string) {
	r := must(g.diagnostics.CheckHealth(tb.Context(), &pluginv2.CheckHealthRequest{PluginContext: g.sources[uid]}))(tb)
	return r.Status == pluginv2.CheckHealthResponse_OK, r.Message
}
