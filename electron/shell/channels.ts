export const CHOOSE_PATH = 'tuneport:choose-path';
