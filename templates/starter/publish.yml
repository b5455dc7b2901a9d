# Builds the site of site.toml and publishes it on GitHub Pages, at every push to main.
# First choose "GitHub Actions" as the source in the repository's settings, under Pages.
name: Publish

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write
  pages: write
  id-token: write

concurrency:
  group: publish
  cancel-in-progress: false

jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    defaults:
      run:
        shell: bash
        working-directory: "@@folder@@"
    steps:
      - uses: actions/checkout@v6
        with:
          path: "@@folder@@"  # a study is named by its folder, and so are its addresses

      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"

      - name: Install reprocess from the wheel in software/
        run: |
          if ! ls software/reprocess-*.whl; then
            echo "::error::Commit a wheel: pip wheel --no-deps -w software PATH_TO_REPROCESS"
            exit 1
          fi
          python -m pip install software/reprocess-*.whl

      - name: Start from the last site, so that no cited release is lost
        run: |
          mkdir "$RUNNER_TEMP/site"
          last=$(git ls-remote --heads origin gh-pages)
          if [ -n "$last" ]; then
            git fetch --depth 1 origin gh-pages
            git archive FETCH_HEAD | tar -x -C "$RUNNER_TEMP/site"
          fi

      # Each run starts from the last archive and saves its own, so a file is downloaded once.
      - uses: actions/cache/restore@v5
        with:
          path: ${{ runner.temp }}/archive
          key: archive-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: archive-

      - name: Build
        run: >-
          reprocess build --config site.toml --fetch --archive "$RUNNER_TEMP/archive"
          --out "$RUNNER_TEMP/site"

      - uses: actions/cache/save@v5
        if: always()  # what was downloaded is kept even if one file failed
        with:
          path: ${{ runner.temp }}/archive
          key: archive-${{ github.run_id }}-${{ github.run_attempt }}

      - name: Keep this site on the branch gh-pages for the next build
        run: |
          git config user.name "$GITHUB_ACTOR"
          git config user.email "$GITHUB_ACTOR@users.noreply.github.com"
          ghp-import --no-history --push --force "$RUNNER_TEMP/site"

      - uses: actions/upload-pages-artifact@v5
        with:
          include-hidden-files: true  # such as a .well-known folder of your own
          path: ${{ runner.temp }}/site

      - id: deploy
        uses: actions/deploy-pages@v5
