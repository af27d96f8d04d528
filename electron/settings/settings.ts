import { invalidField, TuneportError } from '../../common/errors.js';
import type { SettingName, SettingsView, StoredSettings } from '../../common/server.js';
import type { Changes } from '../changes.js';
import { type Config, type Setting, STORED_SETTINGS } from '../config.js';
import type { Database } from '../store/sqlite.js';

/** Is told what changed, once `Config` has the new values. */
type Listener = (changed: SettingName[]) => void;

/** Puts a change into effect before it is stored. It throws to refuse it, and is then called to go back. */
type Enforcer = (changed: SettingName[]) => Promise<void>;

const NAMES = Object.keys(STORED_SETTINGS) as SettingName[];

const isName = (name: string): name is SettingName => Object.hasOwn(STORED_SETTINGS, name);

function parse(setting: Setting<unknown>, value: unknown): unknown {
  if (Array.isArray(value))
    return value.every((item) => typeof item === 'string') ? setting.parse(value) : undefined;
  const isScalar = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
  return isScalar ? setting.parse(String(value)) : undefined;
}

function pick(names: SettingName[], valueOf: (name: SettingName) => unknown): Partial<StoredSettings> {
  return Object.fromEntries(names.map((name) => [name, valueOf(name)]));
}

/** The settings that the home stores. A flag or a variable overrules one, and leaves it stored. */
export class Settings {
  private readonly listeners: Listener[] = [];
  private enforcer: Enforcer | undefined;
  private lastChange: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly changes: Changes,
  ) {
    const rows = database
      .prepare<[], { name: string; value: string }>('SELECT name, value FROM settings')
      .all();
    for (const { name, value } of rows) {
      if (!isName(name) || config.fixedBy[name]) continue;
      Object.assign(config, { [name]: parse(STORED_SETTINGS[name], JSON.parse(value)) ?? config[name] });
    }
  }

  onChange(listener: Listener): void {
    this.listeners.push(listener);
  }

  enforceWith(enforcer: Enforcer): void {
    this.enforcer = enforcer;
  }

  view(): Omit<SettingsView, 'home'> {
    const { config } = this;
    return {
      values: pick(NAMES, (name) => config[name]) as StoredSettings,
      defaults: pick(NAMES, (name) => STORED_SETTINGS[name].fallback) as StoredSettings,
      fixedBy: Object.fromEntries(Object.entries(config.fixedBy).filter(([name]) => isName(name))),
    };
  }

  /** All or nothing, and one change at a time. `null` restores a default. */
  change(wanted: Record<string, unknown>): Promise<void> {
    const change = this.lastChange.then(() => this.apply(wanted));
    this.lastChange = change.catch(() => undefined);
    return change;
  }

  private check(name: string, value: unknown): unknown {
    if (!isName(name)) throw invalidField(name, 'is not a setting that the home stores');
    const source = this.config.fixedBy[name];
    if (source) {
      const message = `is set by ${source} while this server runs`;
      throw new TuneportError('conflict', `${name} ${message}.`, { fields: [{ field: name, message }] });
    }
    const setting = STORED_SETTINGS[name];
    if (value === null) return setting.fallback;
    const parsed = parse(setting, value);
    if (parsed === undefined) throw invalidField(name, `must be ${setting.expected}`);
    return parsed;
  }

  private async apply(wanted: Record<string, unknown>): Promise<void> {
    const { config } = this;
    const names = Object.keys(wanted) as SettingName[];
    const after = pick(names, (name) => this.check(name, wanted[name]));
    const before = pick(names, (name) => config[name]);
    const changed = names.filter((name) => JSON.stringify(after[name]) !== JSON.stringify(before[name]));
    Object.assign(config, after);
    try {
      await this.enforcer?.(changed);
      this.store(names.map((name) => [name, wanted[name] === null ? undefined : after[name]]));
    } catch (error) {
      Object.assign(config, before);
      await this.enforcer?.(changed).catch(console.error);
      throw error;
    }
    for (const listener of this.listeners) listener(changed);
    this.changes.announce('settings');
  }

  private store(entries: [string, unknown][]): void {
    const { database } = this;
    database.transaction(() => {
      for (const [name, value] of entries) {
        if (value === undefined) database.prepare('DELETE FROM settings WHERE name = ?').run(name);
        else database.prepare('REPLACE INTO settings VALUES (?, ?)').run(name, JSON.stringify(value));
      }
    })();
  }
}
