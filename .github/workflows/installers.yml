name: Installers

on:
  push:
    tags: ['v*']
  pull_request:
    paths:
      - .github/workflows/installers.yml
      - electron-builder.yml
      - electron/shell/**
      - package-lock.json
      - scripts/**
      - test/package/**
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      ORT_DISABLE_TELEMETRY: '1'
      TUNEPORT_DEVICE: cpu
      TUNEPORT_REQUIRE_ELECTRON: '1'
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          cache: npm
      - run: npm run package

      - uses: actions/upload-artifact@v4
        with:
          name: Tuneport-${{ runner.os }}
          path: |
            release/*.AppImage
            release/*.deb
            release/*.dmg
            release/*.exe
          if-no-files-found: error

      - name: Install and try the deb and the AppImage
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y ./release/*.deb xvfb libfuse2t64
          node test/package/smoke.js /usr/bin/tuneport
          xvfb-run -a node test/package/smoke-window.js /usr/bin/tuneport --window
          node test/package/smoke.js release/*.AppImage
          xvfb-run -a node test/package/smoke-window.js release/*.AppImage --window

      - name: Install and try the dmg
        if: runner.os == 'macOS'
        run: |
          hdiutil attach release/*.dmg -nobrowse -mountpoint "$RUNNER_TEMP/dmg"
          ditto "$RUNNER_TEMP/dmg/Tuneport.app" /Applications/Tuneport.app
          node test/package/smoke.js /Applications/Tuneport.app/Contents/Resources/tuneport/bin/tuneport
          node test/package/smoke-window.js /Applications/Tuneport.app/Contents/MacOS/Tuneport

      - name: Install and try the Windows installer
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          Start-Process -Wait -FilePath (Get-Item release/*.exe).FullName -ArgumentList /S
          node test/package/smoke.js "$env:ProgramFiles/Tuneport/resources/tuneport/bin/tuneport.cmd"
          node test/package/smoke-window.js "$env:ProgramFiles/Tuneport/Tuneport.exe"

      - name: Test the shell in Electron
        run: |
          node node_modules/electron/install.js
          if [ "$RUNNER_OS" = Linux ]; then
            # This Electron has no AppArmor profile, which Ubuntu asks of a sandboxed program.
            sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
            xvfb-run -a npx playwright test electron.spec
          else
            npx playwright test electron.spec
          fi
