import base from '../../playwright.config.js';

export default { ...base, testDir: '.', globalSetup: '../support/temporary-root.js', timeout: 1_200_000 };
