package hub

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/daemon"
)

const minPasswordLen = 12

// Config is how the embedded broker is reached. Its zero value admits only the
// commands of the data folder's owner.
type Config struct {
	Listen   string           `help:"address at which collectors reach the embedded broker"      yaml:"listen"`
	TLS      daemon.TLSConfig `yaml:"tls"`
	Password config.Secret    `help:"password of \"admin\", for an ingest that runs elsewhere" yaml:"password"`
	Cluster  ClusterConfig    `yaml:"cluster"`
}

// ClusterConfig makes the broker one of several, which share one password.
type ClusterConfig struct {
	Node   string   `help:"this broker's name in the cluster"                             yaml:"node"`
	Listen string   `help:"address at which the other brokers reach this one"             yaml:"listen"`
	Peers  []string `help:"cluster address of a broker; may be repeated"                  yaml:"peers"`
	CA     string   `help:"PEM file of the authority that signed the peers' certificates" yaml:"ca"`
}

// DefaultConfig opens the broker to nobody.
func DefaultConfig() Config { return Config{} }

// Validate implements the check of package config.
func (c Config) Validate() error {
	switch cluster := c.Cluster; {
	case c.Password != "" && len(c.Password) < minPasswordLen:
		return fmt.Errorf("broker.password needs at least %d characters", minPasswordLen)
	case c.Listen == "" && c.TLS != daemon.TLSConfig{}:
		return errors.New("broker.tls needs broker.listen")
	case cluster.Node == "" && cluster.Listen == "" && len(cluster.Peers) == 0 && cluster.CA == "":
		return nil
	case cluster.Node == "" || cluster.Listen == "" || len(cluster.Peers) == 0 || c.Listen == "":
		return errors.New("a cluster needs broker.listen, and node, listen and peers under broker.cluster")
	case c.Password == "":
		return errors.New("a cluster needs broker.password, the same on every broker")
	case cluster.CA != "" && c.TLS.Cert == "":
		return errors.New("broker.cluster.ca needs broker.tls")
	}
	return nil
}

// routeTLS uses the broker's own certificate towards its peers.
func (c ClusterConfig) routeTLS(own *tls.Config) (*tls.Config, error) {
	route := own.Clone()
	if c.CA == "" {
		return route, nil
	}
	pem, err := os.ReadFile(c.CA)
	if err != nil {
		return nil, fmt.Errorf("broker.cluster.ca: %w", err)
	}
	if route.RootCAs = x509.NewCertPool(); !route.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("broker.cluster.ca: %s holds no certificate", c.CA)
	}
	return route, nil
}
