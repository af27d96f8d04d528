build:
  python_version: '3.11'
predict: 'predict.py:Predictor'
