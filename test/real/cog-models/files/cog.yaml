build:
  system_packages:
    - ffmpeg
  run:
    - command: echo built
environment:
  - UNIT=a=b
run: 'run.py:Runner'
