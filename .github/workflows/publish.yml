name: Publish

on:
  push:
    tags: ['v*']

permissions:
  contents: read
  # Provenance is signed with this.
  id-token: write

jobs:
  publish:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          package-manager-cache: false
      # Node may bring an npm that cannot stage a version.
      - run: npm install --global npm@12
      - run: npm ci
      - run: npm run release -- "$GITHUB_REF_NAME"
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
