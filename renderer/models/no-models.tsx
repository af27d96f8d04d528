import { Boxes, Compass } from 'lucide-react';
import type { ReactNode } from 'react';
import { ChooseButtons } from '../drop/choose-buttons.js';
import { OwnerOnly } from '../shell/owner.js';
import { LinkButton } from '../ui/button.js';
import { Empty } from '../ui/page.js';
import { importItems } from './import.js';

export function NoModels(): ReactNode {
  return (
    <OwnerOnly what="There are no models yet, and importing one">
      <Empty
        icon={Boxes}
        title="No models yet"
        actions={
          <>
            <LinkButton variant="primary" icon={Compass} href="/discover">
              Discover models
            </LinkButton>
            <ChooseButtons verb="Choose" onChoose={importItems} />
          </>
        }
      >
        Drop a .gguf or .onnx file, or a folder that holds one, anywhere in this window. It gets a playground
        and an HTTP endpoint at once.
      </Empty>
    </OwnerOnly>
  );
}
