import './ui/tokens.css';
import './ui/base.css';
import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { followServer } from './api/connection.js';
import { queryClient } from './api/query-client.js';
import { adoptTokenFromAddress } from './api/token.js';
import { followTheme } from './settings/theme.js';
import { App } from './shell/app.js';
import { followCommands } from './shell/shortcuts.js';

adoptTokenFromAddress();
addEventListener('hashchange', adoptTokenFromAddress);
followTheme();
followCommands();
void followServer();

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <App />
    </QueryClientProvider>
  </StrictMode>,
);
