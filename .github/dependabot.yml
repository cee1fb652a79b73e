version: 2
updates:
  - package-ecosystem: npm
    directory: /
    schedule:
      interval: weekly
    versioning-strategy: increase
    groups:
      development:
        dependency-type: development
        update-types: [minor, patch]
    ignore:
      # Their next major versions leave Node 20 behind.
      - { dependency-name: "@types/node", update-types: ["version-update:semver-major"] }
      - { dependency-name: ava, update-types: ["version-update:semver-major"] }
      - { dependency-name: commander, update-types: ["version-update:semver-major"] }
      - { dependency-name: cosmiconfig, update-types: ["version-update:semver-major"] }
      - { dependency-name: listr2, update-types: ["version-update:semver-major"] }
  - package-ecosystem: github-actions
    directory: /
    schedule:
      interval: monthly
