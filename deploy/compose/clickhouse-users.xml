<!-- The hashes of the passwords are merged in from secrets/clickhouse_passwords.xml. -->
<clickhouse>
  <profiles>
    <!-- 2 lets a query carry settings of its own, and still forbids every write. -->
    <reader><readonly>2</readonly></reader>
  </profiles>
  <users>
    <default remove="remove"/>
    <cchmon>
      <profile>default</profile>
      <networks><ip>::/0</ip></networks>
      <grants>
        <query>GRANT ALL ON cchmon.*</query>
        <query>GRANT ALL ON cchmon_audit.*</query>
      </grants>
    </cchmon>
    <!-- Grafana: no file, no URL, and no discreet listening. -->
    <reader>
      <profile>reader</profile>
      <networks><ip>::/0</ip></networks>
      <grants>
        <query>GRANT SELECT ON cchmon.*</query>
      </grants>
    </reader>
  </users>
</clickhouse>
