predict: 'predict.py:Predictor'
concurrency:
  max: 2
