import { QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { Button, DatePicker, Form, Modal, Select, Table, Upload } from 'antd';
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import { Mesh, PerspectiveCamera, Scene, TorusKnotGeometry, WebGLRenderer } from 'three';

function Shop() {
  const { data } = useQuery({ queryKey: ['rows'], queryFn: () => fetch('/rows').then((rows) => rows.json()) });
  const parts = [Button, DatePicker, Modal, Select, Upload].map((part) => createElement(part));
  return createElement(Form, null, createElement(Table, { dataSource: data }), ...parts);
}

new WebGLRenderer().render(new Scene().add(new Mesh(new TorusKnotGeometry())), new PerspectiveCamera());
createRoot(globalThis.document.body).render(
  createElement(QueryClientProvider, { client: new QueryClient() }, createElement(Shop)),
);
