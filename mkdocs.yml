site_name: rtrating
site_description: Real-time and ambient-adjusted thermal ratings for transmission facilities

# The built site must work from a folder, in a control room with no internet.
use_directory_urls: false

theme:
  name: material
  font: false
  icon:
    logo: material/transmission-tower
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: {icon: material/weather-night, name: Switch to the dark theme}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: {icon: material/weather-sunny, name: Switch to the light theme}

extra_css: [manual.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - The demo: demo.md
  - Tutorial: tutorial.md
  - A first fleet: init.md
  - Data flow: data-flow.md
  - Glossary: glossary.md
  - Changelog: changelog.md
  - Reference:
      - Commands: commands.md
      - Python: python.md
  - In the control room:
      - Console: console.md
      - The Facility page: facility.md
      - What if: what-if.md
      - Ratings: ratings.md
      - The promise: promise.md
      - Weather along a route: route-weather.md
      - Line sensors: line-sensors.md
      - Checks on readings: checks.md
      - Alarms: alarms.md
      - Notifications: notifications.md
      - Overrides and resets: overrides.md
      - Forecasts: forecasts.md
      - Audit trail: audit.md
      - FERC Order 881: order-881.md
  - Describing a fleet:
      - Fleet files: fleet.md
      - Asset registers: register.md
      - Methodologies: methodology.md
      - Clearance: clearance.md
      - Conductors: conductors.md
      - Bus: kinds/bus.md
      - Transformers: kinds/transformer.md
      - A transformer by its nameplate: kinds/transformer-nameplate.md
      - The Annex G transformer model: kinds/transformer-annex-g.md
      - Terminal equipment: kinds/terminal.md
      - Cables: kinds/cable.md
      - An XLPE cable from its data sheet: kinds/cable-xlpe.md
      - The cable model: kinds/cable-model.md
      - The earth around a cable: kinds/cable-earth.md
  - Connecting:
      - MQTT: mqtt.md
      - Point map: feeds/points.md
      - Any MQTT topic: feeds/mqtt-topics.md
      - Sparkplug B: feeds/sparkplug.md
      - DNP3: feeds/dnp3.md
      - IEC 60870-5-104: feeds/iec104.md
      - Modbus TCP: feeds/modbus.md
      - Weather forecast sources: forecast-sources.md
      - Weather grids: grids.md
      - Ratings for an EMS: feeds/ems.md
      - InfluxDB: influxdb.md
      - TROLIE: trolie.md
      - HTTP: http.md
      - Sign-in: sign-in.md
  - Running:
      - Running the daemon: running.md
      - Deployment: deployment.md
      - Backup and restore: backup.md
      - Failures: failures.md
      - More than one machine: redundancy.md
  - Studying:
      - Studies: studies.md
      - The report: report.md
      - The score: score.md
      - Ratings into power flow: power-flow.md
      - Input tables: files.md
      - Weather sources: sources.md
  - Checking and changing it:
      - Physics: physics.md
      - CIGRE TB 601: cigre-601.md
      - Validation: validation.md
      - Performance: performance.md
      - Architecture: architecture.md
      - Development: development.md
