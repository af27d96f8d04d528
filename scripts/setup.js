// Installs what is missing, and builds what has changed.
import { build, checkNode, compileSqlite, install } from './steps.js';

checkNode();
install();
compileSqlite();
await build();
