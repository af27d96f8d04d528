predict: 'predict.py:Predictor'
train: 'train.py:train'
