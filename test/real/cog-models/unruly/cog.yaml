run: 'run.py:Runner'
