package directory_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/directory"
)

const clean = `type,id,name,latitude,longitude,network
unit,045210999,Équipe 1,,,tetrapol
unit,2345678,Medic 7,,,901-99
group,101,Fire north,,,
cell,123-2-7,Côte d'Or,47.5,-4.25,
status,7,On scene,,,
`

var cleanEntries = []directory.Entry{
	{Type: directory.Cell, ID: "123-2-7", Name: "Côte d'Or", Position: &events.Position{Lat: 47.5, Lon: -4.25}},
	{Type: directory.Group, ID: "101", Name: "Fire north"},
	{Type: directory.Status, ID: "7", Name: "On scene"},
	{Type: directory.Unit, Network: "901-99", ID: "2345678", Name: "Medic 7"},
	{Type: directory.Unit, Network: "tetrapol", ID: "045210999", Name: "Équipe 1"},
}

func write(tb testing.TB, dir, name, text string) string {
	tb.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func expectClean(t *testing.T, path string) {
	t.Helper()
	d, warnings, err := directory.Load(path)
	if strings.HasSuffix(t.Name(), "Windows-1252") && len(warnings) == 1 && strings.Contains(warnings[0], "read as Windows-1252") {
		warnings = nil
	}
	if diff := cmp.Diff(cleanEntries, d.Entries()); diff != "" || err != nil || warnings != nil {
		t.Errorf("error %v, warnings %q, entries (-want +got):\n%s", err, warnings, diff)
	}
}

func TestEveryWayOfSavingGivesTheSame(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	forms := map[string]string{
		"clean":           clean,
		"semicolons":      replace(",", ";", ".", ",", "\n", "\r\n"),
		"tabs":            replace(",", "\t"),
		"sep line":        "sep=~\n" + replace(",", "~"),
		"title":           "Radios, groups; and so on\nName: ours,,\n,,,,,\n" + clean,
		"empty rows":      replace("\n", "\n\n,,,,,\n  \n"),
		"spaces":          replace(",", " , ", "Fire north", "Fire\u00a0 north"),
		"more columns":    replace("network\n", "network,Notes,,\n", "tetrapol\n", "tetrapol,spare,,\n"),
		"header case":     replace("type,id,name,latitude,longitude,network", "TYPE,Id,Name,Lat (WGS 84),LNG,Réseau"),
		"type words":      replace("unit,0", "Radio,0", "unit,2", "ISSI,2", "group,", "Talk group,", "cell,", "Sites,", "tetrapol", "TETRAPOL"),
		"total":           replace("network\n", "network\n,,,(°),(°),\n") + "Total,5\n",
		"full width":      replace("group,101", "ｇｒｏｕｐ,１０１"),
		"joined":          clean + "# again\n" + clean,
		"dashes":          replace("045210999", "045–2–10–999"),
		"lost zero":       replace("045210999", "45210999", "123-2-7", "123-02-007"),
		"kept as text":    replace("045210999", `"=""045210999"""`, "2345678", "'2345678"),
		"formatted":       replace("045210999", `"45,210,999"`, "2345678", "2.345678E+06", "101", "101.0", ",7,", ",0x07,"),
		"quoted decimals": replace("47.5,-4.25", `"47,5","−4,25"`),
		"minutes":         replace("47.5,-4.25", `47°30'00"N,4° 15' W`),
		"broken name":     replace("Fire north", "\"Fire\nnorth\""),
		"order": "network;longitude;name;id;latitude;type\ntetrapol;;Équipe 1;45-2-10-999;;unit\n901-99;;Medic 7;2345678;;unit\n" +
			";;Fire north;101;;group\n;-4,25;Côte d'Or;123-2-7;47,5;cell\n;;On scene;7;;status",
	}
	encodings := map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	}
	dir := t.TempDir()
	for form, text := range forms {
		for name, enc := range encodings {
			if saved, err := enc.NewEncoder().String(text); err == nil { // not every character is in Windows-1252
				t.Run(form+" in "+name, func(t *testing.T) { expectClean(t, write(t, dir, "names.csv", saved)) })
			}
		}
	}
}

func TestAFolderWithAFileForEachType(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "Fire units 2026.CSV", "Group,Type,Unit ID,Call sign,Status,Network\n5,handheld,45210999,Équipe 1,in use,tetrapol\n")
	write(t, dir, "export.txt", "Name\tISSI\tNetwork\tGroup\nMedic 7\t2345678\t901/099\t3\n")
	write(t, dir, "talkgroups.csv", "number,label\n101,Fire north\n")
	write(t, dir, "masts.csv", "Site,Cell ID,Address,lat,lon\nCôte d'Or,123-2-7,1 High Street,47.5,-4.25\n")
	write(t, dir, "statuses.csv", "code;meaning\n7;On scene\n")
	write(t, dir, "~$statuses.csv", "\x00lock")
	write(t, dir, "statuses.xlsx", "PK\x00")
	expectClean(t, dir)
}

func TestFaultsNameTheirLine(t *testing.T) {
	const header = "type,id,name,lat,lon,network\nunit,123456789,Good\n"
	for text, want := range map[string]string{
		header + "unit,1.23E+08,A":          `:3: unit "1.23E+08" was rounded by a spreadsheet`,
		header + "\ncell,12/02/2007,A":      `:4: cell "12/02/2007" looks like a date`,
		header + "cell,2007-02-12,A":        `:3: cell "2007-02-12" looks like a date`,
		header + "cell,12-02-2007,A":        `:3: cell "12-02-2007" looks like a date`,
		header + "cell,12-Feb-07,A":         `:3: cell "12-Feb-07" looks like a date`,
		header + "cell,39125,A":             `:3: cell "39125" is not three numbers`,
		header + "unit,1234567890,A":        `:3: unit "1234567890" has more than the nine digits`,
		header + "unit,262-1-12345,A":       `:3: unit "262-1-12345" is neither an RFSI`,
		header + "unit,45210999,A,,,901-99": `:3: unit "45210999" is over 16777215`,
		header + "unit,1,A,,,Jan-99":        `:3: network "Jan-99" looks like a date`,
		header + "group,1.000,A":            `:3: group "1.000" may have three decimals`,
		header + "status,D4,A":              `:3: status "D4" is not a whole number`,
		header + "unit,,A":                  `:3: the unit has no id`,
		header + "grop,1,A":                 `:3: the type is "grop"`,
		header + "cell,1-2-3,A,47,5,4,25":   `:3: 7 columns, but the header has 6`,
		header + "cell,1-2-3,A,47.5":        `:3: only one of latitude and longitude`,
		header + "cell,1-2-3,A,147.5,4":     `:3: latitude "147.5" is not degrees`,
		header + "cell,1-2-3,A,4 E,47 N":    `:3: latitude "4 E" is not degrees`,
		header + "unit,123-4-56-789,Other":  `:3: unit 123456789 is "Other" here but "Good" at `,
		header + "group,1,\"A\ngroup,2,B\n": `:3: a quote is not closed`,
		"1,A\n2,B\n":                        `:1: no header row`,
		"":                                  `:1: no header row`,
		"Ours\nid,name\n1,A":                `:2: cannot tell what the rows are`,
		"rfsi,issi,name\n1,2,A":             `:1: both "rfsi" and "issi" could hold the id`,
		"rfsi,name,Name\n1,A,B":             `:1: two columns are called "name"`,

		header + "group,1," + strings.Repeat("é", 201): `:3: the name has 201 characters`,
		header + strings.Repeat("x,y,z\n", 25):         "and 5 more faults",
	} {
		d, _, err := directory.Load(write(t, t.TempDir(), "names.csv", text))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error is %v, want %s", text, err, want)
		}
		if strings.HasPrefix(text, header) && d.Len() != 1 {
			t.Errorf("%q: entries are %v", text, d.Entries())
		}
	}
}

func TestANumberThatMayBeEitherNamesBoth(t *testing.T) {
	d, warnings, err := directory.Load(write(t, t.TempDir(), "units.csv",
		"id,name\n45210999,Over any SSI\n12345678,Either\n77,Either \"too\"\n000000077,Plainly RFSI\n78,\n"))
	if err != nil || len(warnings) != 2 || !strings.Contains(warnings[0], ":6: unit 78 has no name") ||
		!strings.Contains(warnings[1], ":3: unit 12345678 may be a TETRA SSI or the RFSI 012345678") {
		t.Errorf("error %v, warnings %q", err, warnings)
	}
	for id, want := range map[string]string{
		"045210999": "Over any SSI", "45210999": "", "012345678": "Either", "12345678": "Either",
		"77": `Either "too"`, "000000077": "Plainly RFSI",
	} {
		if got := d.Unit("any", id); got != want {
			t.Errorf("%s is %q, want %q", id, got, want)
		}
	}
}

func TestAGuessedEncodingIsReportedAndGarblesNothingElse(t *testing.T) {
	d, warnings, _ := directory.Load(write(t, t.TempDir(), "groups.csv", "id,name\n1,Brno-město\n2,C\xf4te\n"))
	if d.Group("", "1") != "Brno-město" || d.Group("", "2") != "Côte" || !strings.Contains(fmt.Sprint(warnings), ":3: not UTF-8") {
		t.Errorf("entries %v, warnings %q", d.Entries(), warnings)
	}
}

func TestNamesCannotDriveATerminal(t *testing.T) {
	d, _, err := directory.Load(write(t, t.TempDir(), "groups.csv", "name,id\n#1 \x1b[2J\u202e<b>,5\n"))
	if got := d.Group("", "5"); got != "#1 [2J <b>" || err != nil {
		t.Errorf("name is %q, error %v", got, err)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(clean)
	f.Add("sep=;\nTitle\nRFSI;Name;lat;lon\n45-2-10-999;\"A\"\"\";1°2'3\"N;1,5E+0\n1,2E+01;B \"b\"")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		d, _, _ := directory.Load(write(t, dir, "names.csv", text))
		for _, e := range d.Entries() {
			ids, err := d.IDs(e.Type, e.ID)
			if err != nil || !strings.Contains(fmt.Sprint(ids), e.ID) || d.Name(e.Type, e.Network, e.ID) != e.Name {
				t.Fatalf("%+v is found as %v, %v", e, ids, err)
			}
		}
	})
}

func BenchmarkLoad(b *testing.B) {
	text := []byte("rfsi;name\n")
	for i := range 10_000 {
		text = fmt.Appendf(text, "%09d;Engine %d\n", 45210000+i, i)
	}
	path := write(b, b.TempDir(), "units.csv", string(text))
	b.ReportAllocs()
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if _, _, err := directory.Load(path); err != nil {
			b.Fatal(err)
		}
	}
}
